package dev.countersign.auth.sessions;

import dev.countersign.auth.callers.Member;
import dev.countersign.auth.credentials.OpaqueToken;
import dev.countersign.auth.database.Columns;
import dev.countersign.auth.database.Database;
import dev.countersign.auth.database.Query;
import dev.countersign.auth.keys.ClientGrant;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.request.Page;
import dev.countersign.auth.request.Paging;
import dev.countersign.auth.settings.Settings;
import java.time.Duration;
import java.time.Instant;
import java.util.UUID;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/** The table of sessions. Deleting a row revokes the session: a trigger writes and announces the revocation. */
@Component
public final class Sessions {
    private static final String LEASE =
            "RETURNING *, ceil(extract(epoch FROM expires_at - now()))::bigint AS remaining";

    /** Each is the next token of one tab, or of a response that never arrived. */
    private static final int MOST_UNUSED_TOKENS = 100;

    /** A client starts these with no password, so nothing else would slow down one that loops. */
    private static final int MOST_CLIENT_SESSIONS = 1000;

    private final Database database;
    private final Settings.Sessions limits;

    /** A session that this transaction has locked, and how long it has left. */
    public record Lease(
            UUID session,
            UUID account,
            String family,
            Duration remaining,
            @Nullable ClientGrant grant) {
        static Lease read(Columns row) {
            return new Lease(
                    row.get("id", UUID.class),
                    row.get("account_id", UUID.class),
                    row.get("family", String.class),
                    Duration.ofSeconds(row.get("remaining", Long.class)),
                    ClientGrant.read(row));
        }

        Lease with(UnaryOperator<ClientGrant> change) {
            return grant == null ? this : new Lease(session, account, family, remaining, change.apply(grant));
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

    /**
     * Starts an OAuth client's session. The caller holds the account's lock.
     *
     * @param login the browser's session, whose end is also the end of this one. With null it stands alone, and may lie
     *     idle for as long as a session with {@code rememberMe}.
     */
    public Mono<Lease> startFor(ClientGrant grant, UUID account, @Nullable UUID login, Client client) {
        Query insert = usedBy(client, """
                INSERT INTO sessions (account_id, family, remember_me, address, user_agent, expires_at,
                    login_id, client_id, scope, resource, authenticated_at)
                VALUES (:account, :family, :rememberMe, :address, :agent, least(now() + :idle, :authenticatedAt + :max),
                    :login, :client, :scope, :resource, :authenticatedAt)
                """ + LEASE)
                .with("account", account)
                .with("family", TokenFamily.create())
                .with("rememberMe", login == null)
                .with("idle", login == null ? limits.rememberMeIdleTimeout() : limits.idleTimeout())
                .with("login", login, UUID.class);
        Mono<Long> room = database.query("""
                DELETE FROM sessions WHERE id IN (
                    SELECT id FROM sessions WHERE account_id = :account AND client_id IS NOT NULL
                    ORDER BY last_used_at DESC OFFSET :kept)
                """)
                .with("account", account)
                .with("kept", MOST_CLIENT_SESSIONS - 1)
                .update();
        return (login == null ? makeRoom(account).then(room) : room)
                .then(grant.bindTo(insert).first(Lease::read));
    }

    /** Locks the token's session and moves its end forward. Empty if there is no such session any more. */
    Mono<Lease> slide(OpaqueToken refreshToken, @Nullable String clientId, Client client) {
        return usedBy(client, """
                        UPDATE sessions SET last_used_at = now(), address = :address, user_agent = :agent,
                            family = coalesce(family, :newFamily),
                            expires_at = least(coalesce(authenticated_at, created_at) + :max,
                                now() + CASE WHEN remember_me THEN :longIdle ELSE :idle END)
                        WHERE id = coalesce((SELECT session_id FROM refresh_tokens WHERE hash = :hash),
                                (SELECT id FROM sessions WHERE family = :family))
                            AND expires_at > now() AND coalesce(authenticated_at, created_at) + :max > now()
                            AND client_id IS NOT DISTINCT FROM :client
                        """ + LEASE)
                .with("hash", refreshToken.hash())
                .with("family", TokenFamily.of(refreshToken), String.class)
                .with("newFamily", TokenFamily.create())
                .with("client", clientId, String.class)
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

    /**
     * Ends a session, and those that clients have started from it if it is a browser's. For such a one the caller holds the
     * account's lock. Gives the number of sessions ended, as do the next two.
     */
    Mono<Long> end(UUID account, UUID session) {
        return database.query("DELETE FROM sessions WHERE :id IN (id, login_id) AND account_id = :account")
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

    /** A browser's session and those that clients have started from it count as one. */
    private Mono<Long> makeRoom(UUID account) {
        if (limits.maxPerAccount() == 0) {
            return Mono.empty();
        }
        return database.query("""
                        DELETE FROM sessions WHERE account_id = :account AND coalesce(login_id, id) IN (
                            SELECT coalesce(login_id, id) FROM sessions WHERE account_id = :account GROUP BY 1
                            ORDER BY max(expires_at) > now() DESC, max(last_used_at) DESC OFFSET :kept)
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
