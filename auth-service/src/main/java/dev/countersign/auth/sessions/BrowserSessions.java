package dev.countersign.auth.sessions;

import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.accounts.Accounts;
import dev.countersign.auth.credentials.OpaqueToken;
import dev.countersign.auth.database.Database;
import dev.countersign.auth.settings.Settings;
import java.time.Duration;
import java.time.Instant;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/**
 * The sessions that start on the log-in page. Such a session has a cookie in place of tokens, and lets the person into
 * further clients with no password.
 */
@Component
public final class BrowserSessions {
    private final Database database;
    private final Accounts accounts;
    private final Logins logins;
    private final Logouts logouts;
    private final Settings.Sessions limits;

    /** A browser that is logged in. Its {@code age} is the time since the person typed their password. */
    public record Login(UUID session, Account account, Instant authenticatedAt, Duration age) {}

    BrowserSessions(Database database, Accounts accounts, Logins logins, Logouts logouts, Settings settings) {
        this.database = database;
        this.accounts = accounts;
        this.logins = logins;
        this.logouts = logouts;
        this.limits = settings.sessions();
    }

    /**
     * Starts a session whose cookie has this value, in place of the one that the browser had. The clients of that one stay
     * logged in only if the account is the same.
     */
    public Mono<Login> logIn(Logins.Attempt attempt, OpaqueToken cookie, @Nullable OpaqueToken cookieBefore) {
        return logins.logIn(
                        attempt,
                        (lease, account) -> inherit(lease, cookieBefore)
                                .then(database.query(
                                                "UPDATE sessions SET cookie_hash = :hash WHERE id = :id RETURNING created_at")
                                        .with("hash", cookie.hash())
                                        .with("id", lease.session())
                                        .first(row -> new Login(
                                                lease.session(),
                                                account,
                                                row.get("created_at", Instant.class),
                                                Duration.ZERO))))
                .delayUntil(login -> Mono.justOrEmpty(cookieBefore)
                        .flatMap(this::resume)
                        .flatMap(before -> logouts.end(before.account().id(), before.session(), attempt.client())));
    }

    private Mono<Long> inherit(Sessions.Lease lease, @Nullable OpaqueToken cookieBefore) {
        return cookieBefore == null
                ? Mono.empty()
                : database.query("""
                                UPDATE sessions SET login_id = :id
                                WHERE account_id = :account AND login_id = (SELECT id FROM sessions WHERE cookie_hash = :before)
                                """)
                        .with("id", lease.session())
                        .with("account", lease.account())
                        .with("before", cookieBefore.hash())
                        .update();
    }

    /** The cookie's session, whose end this moves forward. Empty if it has ended. */
    public Mono<Login> resume(OpaqueToken cookie) {
        return database.query("""
                        UPDATE sessions SET last_used_at = now(),
                            expires_at = least(created_at + :max, now() + CASE WHEN remember_me THEN :longIdle ELSE :idle END)
                        WHERE cookie_hash = :hash AND expires_at > now()
                        RETURNING id, created_at, ceil(extract(epoch FROM now() - created_at))::bigint AS age
                        """)
                .with("hash", cookie.hash())
                .with("max", limits.maxLifetime())
                .with("idle", limits.idleTimeout())
                .with("longIdle", limits.rememberMeIdleTimeout())
                .first(row -> {
                    UUID session = row.get("id", UUID.class);
                    Instant start = row.get("created_at", Instant.class);
                    Duration age = Duration.ofSeconds(row.get("age", Long.class));
                    return accounts.findBySession(session)
                            .map(stored -> new Login(session, stored.account(), start, age));
                })
                .flatMap(login -> login);
    }
}
