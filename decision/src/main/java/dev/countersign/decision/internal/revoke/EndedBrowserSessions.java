package dev.countersign.decision.internal.revoke;

import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Logout;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * The browser sessions that have ended at any gateway. Removing a session from Redis is not enough: a Redis that restarts
 * from a snapshot, or a replica that lagged, brings it back. Each is named by the digest of its cookie.
 */
public record EndedBrowserSessions(LogoutJournal journal) {
    /** It has ended here when this returns. The result fails with a 503 if the other gateways could not be told yet. */
    public Mono<Void> add(String digest) {
        return journal.announce(new Logout("", digest, null, 0));
    }

    public boolean contains(String digest) {
        return journal.logouts().namesSession("", digest);
    }

    /** Null once the journal has been read. */
    public @Nullable Refusal refusalWhileUnread() {
        return journal.freshness().isUsable() ? null : Revocations.cannotTell("Redis, which has the logouts,");
    }
}
