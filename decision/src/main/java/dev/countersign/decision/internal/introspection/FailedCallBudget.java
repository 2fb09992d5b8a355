package dev.countersign.decision.internal.introspection;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.countersign.decision.internal.request.Client;
import io.github.bucket4j.Bucket;
import io.github.bucket4j.TimeMeter;
import java.time.Clock;
import java.time.Duration;

/**
 * Bounds the calls to an issuer that find no active token. A call is charged only afterwards, so good tokens cost nothing,
 * however many are new at once; those that are under way when the budget ends are a debt.
 */
final class FailedCallBudget {
    private static final int MAX_SENDERS = 10_000;

    private final TimeMeter time;
    private final Bucket all;
    private final Cache<String, Bucket> bySender = Caffeine.newBuilder()
            .maximumSize(MAX_SENDERS)
            .executor(Runnable::run)
            .build();

    FailedCallBudget(Clock clock) {
        this.time = new TimeMeter() {
            @Override
            public long currentTimeNanos() {
                return clock.millis() * 1_000_000;
            }

            @Override
            public boolean isWallClockBased() {
                return true;
            }
        };
        this.all = bucket(200, 100);
    }

    private Bucket bucket(int atOnce, int eachSecond) {
        return Bucket.builder()
                .addLimit(bandwidth -> bandwidth.capacity(atOnce).refillGreedy(eachSecond, Duration.ofSeconds(1)))
                .withCustomTimePrecision(time)
                .build();
    }

    boolean allowsCall(String ipAddress) {
        Bucket own = bySender.getIfPresent(Client.networkOf(ipAddress));
        return all.getAvailableTokens() > 0 && (own == null || own.getAvailableTokens() > 0);
    }

    void charge(String ipAddress) {
        all.consumeIgnoringRateLimits(1);
        bySender.get(Client.networkOf(ipAddress), first -> bucket(100, 20)).consumeIgnoringRateLimits(1);
    }
}
