package dev.countersign.auth.sessions;

import dev.countersign.auth.accounts.Accounts;
import dev.countersign.auth.audit.Audit;
import dev.countersign.auth.audit.AuditEvent;
import dev.countersign.auth.credentials.OpaqueToken;
import dev.countersign.auth.database.Database;
import dev.countersign.auth.keys.ClientGrant;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.settings.Settings;
import dev.countersign.service.database.Uninterrupted;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.time.Duration;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/**
 * Exchanges a refresh token for the next pair of tokens.
 *
 * <p>A token that comes again within the grace time gets a successor of its own, since only the first successor's hash
 * is known. Each tab then has its own chain in the one session, and neither can trip the other later. A token that
 * comes again after the grace time has been copied, and the session ends for the thief and the owner alike.
 */
@Component
public final class Refreshes {
    private final Database database;
    private final Accounts accounts;
    private final Sessions sessions;
    private final Grants grants;
    private final Audit audit;
    private final Duration grace;

    private enum Use {
        FIRST,
        WITHIN_GRACE,
        LATE
    }

    /** A value rather than an error, because ending the session has to commit. */
    private record Outcome(Sessions.Lease lease, Use use, Grants.@Nullable Issued tokens) {}

    Refreshes(Database database, Accounts accounts, Sessions sessions, Grants grants, Audit audit, Settings settings) {
        this.database = database;
        this.accounts = accounts;
        this.sessions = sessions;
        this.grants = grants;
        this.audit = audit;
        this.grace = settings.sessions().refreshGrace();
    }

    /**
     * Fails with {@code refresh_token_invalid} if the token buys nothing.
     *
     * @param clientId the OAuth client that presents the token, or null. Another client's token counts as unknown.
     * @param narrow gives the part of that client's grant which the new tokens get. If it throws, the token stays unused.
     */
    public Mono<Grants.Issued> refresh(
            OpaqueToken token, @Nullable String clientId, UnaryOperator<ClientGrant> narrow, Client client) {
        Mono<Outcome> exchange = sessions.slide(token, clientId, client)
                .flatMap(lease ->
                        spend(token).flatMap(use -> settle(use == Use.LATE ? lease : lease.with(narrow), use)));
        return Uninterrupted.run(database.transaction(exchange).delayUntil(outcome -> report(outcome, client)))
                .mapNotNull(Outcome::tokens)
                .switchIfEmpty(Mono.error(() -> new Refusal(
                        Code.REFRESH_TOKEN_INVALID,
                        "The refresh token is unknown or used up, or its session has ended. Log in again.")));
    }

    /** A token of the session that has no row any more was forgotten as used up. */
    private Mono<Use> spend(OpaqueToken token) {
        return database.query("""
                        UPDATE refresh_tokens SET uses = uses + 1, first_used_at = coalesce(first_used_at, clock_timestamp())
                        WHERE hash = :hash
                        RETURNING CASE WHEN uses = 1 THEN 'FIRST'
                            WHEN clock_timestamp() < first_used_at + :grace THEN 'WITHIN_GRACE' ELSE 'LATE' END AS use
                        """)
                .with("hash", token.hash())
                .with("grace", grace)
                .first(row -> Use.valueOf(row.get("use", String.class)))
                .defaultIfEmpty(Use.LATE);
    }

    /** The account needs no lock: whoever changes its roles goes on to wait for this session, and ends it. */
    private Mono<Outcome> settle(Sessions.Lease lease, Use use) {
        if (use == Use.LATE) {
            return sessions.end(lease.account(), lease.session()).thenReturn(new Outcome(lease, use, null));
        }
        return accounts.findBySession(lease.session())
                .flatMap(stored -> grants.issue(lease, stored.account()))
                .map(tokens -> new Outcome(lease, use, tokens));
    }

    private Mono<Void> report(Outcome outcome, Client client) {
        if (outcome.use() == Use.FIRST) {
            return Mono.empty();
        }
        AuditEvent event = outcome.use() == Use.LATE ? AuditEvent.REFRESH_TOKEN_REUSED : AuditEvent.REFRESH_TOKEN_RACED;
        return audit.entry(event, outcome.lease().account())
                .with("session", outcome.lease().session())
                .from(client)
                .write();
    }
}
