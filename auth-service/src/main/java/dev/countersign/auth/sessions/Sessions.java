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
            "RETURNING id, account_id, family, ceil(extract(epoch FROM expires_at - now()))::bigint AS remaining";

    /** Each is the next token of one tab, or of a response that never arrived. */
    private static final int MOST_UNUSED_TOKENS = 100;

    private final Database database;
    private final Settings.Sessions limits;

    /** A session that this transaction has locked, and how long it has left. */
    record Lease(UUID session, UUID account, String family, Duration remaining) {
        static Lease read(Columns row) {
            return new Lease(
                    row.get("id", UUID.class),
                    row.get("account_id", UUID.class),
                    row.get("family", String.class),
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
                                INSERT INTO sessions (account_id, family, remember_me, address, user_agent, expires_at)
                                VALUES (:account, :family, :rememberMe, :address, :agent, now() + least(:idle, :max))
                                """ + LEASE)
                        .with("account", account)
                        .with("family", TokenFamily.create())
                        .with("rememberMe", rememberMe)
                        .with("idle", rememberMe ? limits.rememberMeIdleTimeout() : limits.idleTimeout())
                        .first(Lease::read));
    }

    /** Locks the token's session and moves its end forward. Empty if there is no such session any more. */
    Mono<Lease> slide(OpaqueToken refreshToken, Client client) {
        return usedBy(client, """
                        UPDATE sessions SET last_used_at = now(), address = :address, user_agent = :agent,
                            family = coalesce(family, :newFamily),
                            expires_at = least(created_at + :max, now() + CASE WHEN remember_me THEN :longIdle ELSE :idle END)
                        WHERE id = coalesce((SELECT session_id FROM refresh_tokens WHERE hash = :hash),
                                (SELECT id FROM sessions WHERE family = :family))
                            AND expires_at > now() AND created_at + :max > now()
                        """ + LEASE)
                .with("hash", refreshToken.hash())
                .with("family", TokenFamily.of(refreshToken), String.class)
                .with("newFamily", TokenFamily.create())
                .with("idle", limits.idleTimeout())
                .with("longIdle", limits.rememberMeIdleTimeout())
                .first(Lease::read);
    }

    /**
     * Also forgets the session's tokens that can buy nothing any more, which its family stands in for. The latest expiry
     * is kept rather than the newest: replicas' clocks and settings can differ.
     */
    Mono<Void> recordTokens(Lease lease, OpaqueToken refreshToken, Instant accessExpiry) {
        return database.query("""
                        WITH stored AS (
                            INSERT INTO refresh_tokens (hash, session_id, issued_at) VALUES (:hash, :id, clock_timestamp())),
                        forgotten AS (
                            DELETE FROM refresh_tokens WHERE session_id = :id AND issued_at IS NOT NULL
                                AND (first_used_at + :grace <= clock_timestamp() OR hash IN (
                                    SELECT hash FROM refresh_tokens
                                    WHERE session_id = :id AND issued_at IS NOT NULL AND uses = 0
                                    ORDER BY issued_at DESC OFFSET :kept)))
                        UPDATE sessions SET access_until = greatest(access_until, :expiry) WHERE id = :id
                        """)
                .with("id", lease.session())
                .with("hash", refreshToken.hash())
                .with("grace", limits.refreshGrace())
                .with("kept", MOST_UNUSED_TOKENS - 1)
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
