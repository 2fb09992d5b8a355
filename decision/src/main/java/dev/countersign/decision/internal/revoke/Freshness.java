package dev.countersign.decision.internal.revoke;

import java.time.Clock;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** How recently a source of revocations was known to have told us all. */
public final class Freshness {
    static final long NEVER = Long.MIN_VALUE;

    private final @Nullable Duration maxSilence;
    private final Clock clock;
    private final AtomicLong heardAt;
    private volatile boolean live;
    private volatile @Nullable String failure;

    Freshness(@Nullable Duration maxSilence, AtomicLong heardAt, Clock clock) {
        this.heardAt = heardAt;
        this.maxSilence = maxSilence;
        this.clock = clock;
    }

    void caughtUp() {
        heardAt.set(clock.millis());
        live = true;
        failure = null;
    }

    void lost(String why) {
        live = false;
        failure = why;
    }

    /** Whether tokens can be judged: there was a snapshot, and the silence since is allowed. */
    public boolean isUsable() {
        long heard = heardAt.get();
        return heard != NEVER && (maxSilence == null || clock.millis() - heard <= maxSilence.toMillis());
    }

    /** Whether the source is connected and has sent its snapshot. */
    public boolean isLive() {
        return live;
    }

    /** The time since what we have was last known to be complete, if it ever was. */
    public @Nullable Duration silence() {
        long heard = heardAt.get();
        return heard == NEVER ? null : Duration.ofMillis(clock.millis() - heard);
    }

    /** Why it is not live, for operators. */
    public @Nullable String failure() {
        return failure;
    }
}
