package dev.countersign.auth.sessions;

import dev.countersign.auth.accounts.Accounts;
import dev.countersign.auth.audit.Audit;
import dev.countersign.auth.audit.AuditEvent;
import dev.countersign.auth.credentials.OpaqueToken;
import dev.countersign.auth.database.Database;
import dev.countersign.auth.request.Client;
import dev.countersign.service.database.Uninterrupted;
import java.util.UUID;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/** Ends sessions on request, and reports that to the audit log. Each method is empty if no session has ended. */
@Component
public final class Logouts {
    private final Database database;
    private final Accounts accounts;
    private final Sessions sessions;
    private final Audit audit;

    Logouts(Database database, Accounts accounts, Sessions sessions, Audit audit) {
        this.database = database;
        this.accounts = accounts;
        this.sessions = sessions;
        this.audit = audit;
    }

    Mono<Long> endAll(UUID account, Client client) {
        return audited(
                account,
                sessions.endAll(account),
                audit.entry(AuditEvent.SESSIONS_ENDED, account).from(client));
    }

    public Mono<Long> end(UUID account, UUID session, Client client) {
        return end(account, session, AuditEvent.SESSIONS_ENDED, client);
    }

    public Mono<Long> end(UUID account, UUID session, AuditEvent why, Client client) {
        return audited(
                account,
                sessions.end(account, session),
                audit.entry(why, account).with("session", session).from(client));
    }

    /** Ends a client's session, the browser's session from which it was started, and that one's other sessions. */
    public Mono<Long> endWithItsLogin(UUID account, UUID session, Client client) {
        return database.query("SELECT coalesce(login_id, id) AS login FROM sessions WHERE id = :id")
                .with("id", session)
                .first(row -> row.get("login", UUID.class))
                .flatMap(login -> end(account, login, client));
    }

    /** Ends the session of a refresh token, used or not, if it is this client's. */
    public Mono<Long> endByToken(OpaqueToken refreshToken, String clientId, Client client) {
        return database.query("SELECT id, account_id FROM sessions WHERE family = :family AND client_id = :client")
                .with("family", TokenFamily.of(refreshToken), String.class)
                .with("client", clientId)
                .first(row -> end(row.get("account_id", UUID.class), row.get("id", UUID.class), client))
                .flatMap(ending -> ending);
    }

    private Mono<Long> audited(UUID account, Mono<Long> ending, Audit.Entry entry) {
        return Uninterrupted.run(database.transaction(accounts.lock(account).then(ending))
                .filter(count -> count > 0)
                .delayUntil(count -> entry.with("sessionsEnded", count).write()));
    }
}
