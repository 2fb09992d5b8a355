package dev.countersign.auth.sessions;

import dev.countersign.auth.callers.Member;
import dev.countersign.auth.credentials.OpaqueToken;
import dev.countersign.auth.database.Columns;
import dev.countersign.auth.database.Database;
import dev.countersign.auth.database.Query;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.request.Page;
import dev.countersign.auth.request.Paging;
import dev.countersign.auth.settings.Settings;
import java.time.Duration;
import java.time.Instant;
import java.util.UUID;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/** The table of sessions. Deleting a row revokes the session: a trigger writes and announces the revocation. */
@Component
public final class Sessions {
    private static final String LEASE =
            "RETURNING id, account_id, ceil(extract(epoch FROM expires_at - now()))::bigint AS remaining";

    private final Database database;
    private final Settings.Sessions limits;

    /** A session that this transaction has locked, and how long it has left. */
    record Lease(UUID session, UUID account, Duration remaining) {
        static Lease read(Columns row) {
            return new Lease(
                    row.get("id", UUID.class),
                    row.get("account_id", UUID.class),
                    Duration.ofSeconds(row.get("remaining", Long.class)));
        }
    }

    Sessions(Database database, Settings settings) {
        this.database = database;
        this.limits = settings.sessions();
    }

    /** The caller holds the account's lock. Under a cap, the sessions longest unused make room. */
    Mono<Lease> start(UUID account, boolean rememberMe, Client client) {
        return makeRoom(account)
                .then(usedBy(client, """
                                INSERT INTO sessions (account_id, remember_me, address, user_agent, expires_at)
                                VALUES (:account, :rememberMe, :address, :agent, now() + least(:idle, :max))
                                """ + LEASE)
                        .with("account", account)
                        .with("rememberMe", rememberMe)
                        .with("idle", rememberMe ? limits.rememberMeIdleTimeout() : limits.idleTimeout())
                        .first(Lease::read));
    }

    /** Locks the token's session and moves its end forward. Empty if there is no such session any more. */
    Mono<Lease> slide(OpaqueToken refreshToken, Client client) {
        return usedBy(client, """
                        UPDATE sessions SET last_used_at = now(), address = :address, user_agent = :agent,
                            expires_at = least(created_at + :max, now() + CASE WHEN remember_me THEN :longIdle ELSE :idle END)
                        WHERE id = (SELECT session_id FROM refresh_tokens WHERE hash = :hash)
                            AND expires_at > now() AND created_at + :max > now()
                        """ + LEASE)
                .with("hash", refreshToken.hash())
                .with("idle", limits.idleTimeout())
                .with("longIdle", limits.rememberMeIdleTimeout())
                .first(Lease::read);
    }

    /** The latest expiry is kept rather than the newest: replicas' clocks and settings can differ. */
    Mono<Void> recordTokens(Lease lease, OpaqueToken refreshToken, Instant accessExpiry) {
        return database.query("""
                        WITH stored AS (INSERT INTO refresh_tokens (hash, session_id) VALUES (:hash, :id))
                        UPDATE sessions SET access_until = greatest(access_until, :expiry) WHERE id = :id
                        """)
                .with("id", lease.session())
                .with("hash", refreshToken.hash())
                .with("expiry", accessExpiry)
                .update()
                .then();
    }

    Mono<Page<Session>> list(Member member, Paging paging) {
        return paging.fetch(
                database.query("SELECT * FROM sessions WHERE account_id = :account AND expires_at > now()" + Paging.SQL)
                        .with("account", member.id()),
                row -> Session.read(row, member.session()),
                session -> new Paging.Position(session.createdAt(), session.id()));
    }

    /** Gives the number of sessions ended, as do the next two. */
    Mono<Long> end(UUID account, UUID session) {
        return database.query("DELETE FROM sessions WHERE id = :id AND account_id = :account")
                .with("id", session)
                .with("account", account)
                .update();
    }

    /** The caller holds the account's lock, which keeps a racing login out. */
    public Mono<Long> endAll(UUID account) {
        return database.query("DELETE FROM sessions WHERE account_id = :account")
                .with("account", account)
                .update();
    }

    /** The caller holds the account's lock. */
    public Mono<Long> endOthers(Member member) {
        return database.query("DELETE FROM sessions WHERE account_id = :account AND id <> :id")
                .with("account", member.id())
                .with("id", member.session())
                .update();
    }

    private Mono<Long> makeRoom(UUID account) {
        if (limits.maxPerAccount() == 0) {
            return Mono.empty();
        }
        return database.query("""
                        DELETE FROM sessions WHERE id IN (
                            SELECT id FROM sessions WHERE account_id = :account
                            ORDER BY expires_at > now() DESC, last_used_at DESC OFFSET :kept)
                        """)
                .with("account", account)
                .with("kept", limits.maxPerAccount() - 1)
                .update();
    }

    private Query usedBy(Client client, String sql) {
        return database.query(sql)
                .with("address", client.address())
                .with("agent", client.userAgent(), String.class)
                .with("max", limits.maxLifetime());
    }
}
