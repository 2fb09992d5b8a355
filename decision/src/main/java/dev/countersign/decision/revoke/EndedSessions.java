package dev.countersign.decision.revoke;

import dev.countersign.decision.settings.FeedSettings;
import java.time.Clock;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** What one issuer's feed has said, and how recently. A session that has ended never comes back, so entries only add up. */
public final class EndedSessions {
    /** Well beyond the clock skew that an issuer with a feed may be given. */
    private static final Duration KEPT_PAST_EXPIRY = Duration.ofMinutes(10);

    private static final long NEVER = Long.MIN_VALUE;

    private final FeedSettings feed;
    private final Clock clock;
    private final Map<String, Long> lastExpiry = new ConcurrentHashMap<>();
    private volatile long heardAt = NEVER;
    private volatile boolean live;
    private volatile @Nullable String failure;

    EndedSessions(FeedSettings feed, Clock clock) {
        this.feed = feed;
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

    void caughtUp() {
        heardAt = clock.millis();
        live = true;
        failure = null;
    }

    void lost(String why) {
        live = false;
        failure = why;
    }

    /** Whether tokens can be judged: there was a snapshot, and the silence since is allowed. */
    public boolean isUsable() {
        long heard = heardAt;
        return heard != NEVER
                && (feed.maxSilence() == null
                        || clock.millis() - heard <= feed.maxSilence().toMillis());
    }

    /** Whether the feed is connected and has sent its snapshot. */
    public boolean isLive() {
        return live;
    }

    /** The time since the feed was last known to be complete, if it ever was. */
    public @Nullable Duration silence() {
        long heard = heardAt;
        return heard == NEVER ? null : Duration.ofMillis(clock.millis() - heard);
    }

    /** Why the feed is not live, for operators. */
    public @Nullable String failure() {
        return failure;
    }

    public int size() {
        return lastExpiry.size();
    }
}
