package dev.countersign.tokens.problem;

import java.util.Locale;

/** The stable {@code code} of an error response, with its HTTP status. Codes are added, never renamed. */
public enum Code {
    INVALID_REQUEST(400),
    LOGIN_FAILED(400),

    TOKEN_MISSING(401),
    TOKEN_MALFORMED(401),
    TOKEN_EXPIRED(401),
    TOKEN_NOT_YET_VALID(401),
    TOKEN_REVOKED(401),
    TOKEN_INACTIVE(401),
    DPOP_INVALID(401),
    API_KEY_INVALID(401),
    ISSUER_UNKNOWN(401),
    ALGORITHM_NOT_ALLOWED(401),
    KEY_UNKNOWN(401),
    SIGNATURE_INVALID(401),
    AUDIENCE_MISMATCH(401),
    CLAIM_INVALID(401),
    CREDENTIALS_INVALID(401),
    REFRESH_TOKEN_INVALID(401),
    STEP_UP_REQUIRED(401),

    ROLE_MISSING(403),
    SCOPE_MISSING(403),
    CLAIM_MISMATCH(403),
    NOT_ALLOWED(403),
    CALLER_BLOCKED(403),
    ISSUER_NOT_ALLOWED(403),
    ORIGIN_NOT_ALLOWED(403),
    CALL_NOT_ALLOWED(403),
    CHAIN_TOO_LONG(403),
    REGISTRATION_CLOSED(403),
    ACCESS_DENIED(403),

    NOT_FOUND(404),
    METHOD_NOT_ALLOWED(405),
    NOT_ACCEPTABLE(406),
    REQUEST_TIMEOUT(408),
    EMAIL_TAKEN(409),
    LAST_ADMINISTRATOR(409),
    VERSION_CONFLICT(412),
    TOO_LARGE(413),
    UNSUPPORTED_MEDIA_TYPE(415),
    RATE_LIMITED(429),

    INTERNAL_ERROR(500),
    UPSTREAM_UNAVAILABLE(502),
    KEYS_UNAVAILABLE(503),
    ISSUER_UNAVAILABLE(503),
    AUTHORIZER_UNAVAILABLE(503),
    SERVICE_UNAVAILABLE(503),
    UPSTREAM_TIMEOUT(504);

    private final int status;
    private final String text = name().toLowerCase(Locale.ROOT);

    Code(int status) {
        this.status = status;
    }

    public int status() {
        return status;
    }

    /** The code as clients see it, such as {@code token_expired}. */
    public String text() {
        return text;
    }

    /** The nearest code for a status that a framework chose. */
    public static Code forStatus(int status) {
        return switch (status) {
            case 401 -> TOKEN_MISSING;
            case 403 -> ACCESS_DENIED;
            case 404 -> NOT_FOUND;
            case 405 -> METHOD_NOT_ALLOWED;
            case 406 -> NOT_ACCEPTABLE;
            case 408 -> REQUEST_TIMEOUT;
            case 412 -> VERSION_CONFLICT;
            case 413, 414, 431 -> TOO_LARGE;
            case 415 -> UNSUPPORTED_MEDIA_TYPE;
            case 429 -> RATE_LIMITED;
            case 502 -> UPSTREAM_UNAVAILABLE;
            case 503 -> SERVICE_UNAVAILABLE;
            case 504 -> UPSTREAM_TIMEOUT;
            default -> status < 500 ? INVALID_REQUEST : INTERNAL_ERROR;
        };
    }
}
