package dev.countersign.auth.audit;

import java.util.Locale;

/** What an audit entry reports. The lower-case names are public: they are added to, never renamed. */
public enum AuditEvent {
    ACCOUNT_REGISTERED,
    ACCOUNT_CREATED,
    ACCOUNT_CHANGED,
    ACCOUNT_DELETED,
    ACCOUNT_DELETION_FAILED,
    LOGIN,
    LOGIN_FAILED,
    CLIENT_AUTHORIZED,
    AUTHORIZATION_CODE_REUSED,
    SESSIONS_ENDED,
    REFRESH_TOKEN_RACED,
    REFRESH_TOKEN_REUSED,
    PASSWORD_CHANGED,
    PASSWORD_CHANGE_FAILED,
    PASSWORD_RESET_MAILED,
    PASSWORD_RESET;

    String text() {
        return name().toLowerCase(Locale.ROOT);
    }
}
