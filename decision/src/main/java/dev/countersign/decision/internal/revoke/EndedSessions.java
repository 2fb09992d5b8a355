package dev.countersign.decision.internal.revoke;

import java.time.Clock;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** What one issuer's feed has said, and how recently. A session that has ended never comes back, so entries only add up. */
public final class EndedSessions {
    /** Well beyond the clock skew that an issuer with a feed may be given. */
    private static final Duration KEPT_PAST_EXPIRY = Duration.ofMinutes(10);

    private final Freshness freshness;
    private final Clock clock;
    private final Map<String, Long> lastExpiry = new ConcurrentHashMap<>();

    EndedSessions(FeedSettings feed, Clock clock) {
        this.freshness = new Freshness(feed.maxSilence(), new AtomicLong(Freshness.NEVER), clock);
        this.clock = clock;
    }

    boolean contains(@Nullable String sessionId) {
        return sessionId != null && lastExpiry.containsKey(sessionId);
    }

    void add(String sessionId, long lastExpirySecond) {
        lastExpiry.merge(sessionId, lastExpirySecond, Math::max);
    }

    void forgetExpired() {
        long horizon = clock.instant().minus(KEPT_PAST_EXPIRY).getEpochSecond();
        lastExpiry.values().removeIf(expiry -> expiry < horizon);
    }

    public Freshness freshness() {
        return freshness;
    }

    public int size() {
        return lastExpiry.size();
    }
}
