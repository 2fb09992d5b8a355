package dev.countersign.decision.internal.state;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.countersign.decision.internal.state.SharedState.RateLimit;
import io.github.bucket4j.Bucket;
import io.github.bucket4j.ConsumptionProbe;
import java.time.Duration;

/** Token buckets in this gateway's memory. Past the bound, the callers seen least are forgotten. */
final class LocalBuckets {
    private static final int MAX_BUCKETS = 50_000;

    /** With the limit, so that a changed one holds at once. */
    private record Key(String name, RateLimit limit) {}

    private final Cache<Key, Bucket> buckets = Caffeine.newBuilder()
            .maximumSize(MAX_BUCKETS)
            .executor(Runnable::run)
            .build();

    SharedState.Balance take(String name, RateLimit limit) {
        ConsumptionProbe probe = buckets.get(
                        new Key(name, limit),
                        absent -> Bucket.builder()
                                .addLimit(bandwidth -> bandwidth
                                        .capacity(limit.requests())
                                        .refillGreedy(limit.requests(), limit.per()))
                                .withNanosecondPrecision()
                                .build())
                .tryConsumeAndReturnRemaining(1);
        return new SharedState.Balance(
                probe.isConsumed() ? Duration.ZERO : Duration.ofNanos(Math.max(1, probe.getNanosToWaitForRefill())),
                probe.getRemainingTokens(),
                Duration.ofNanos(probe.getNanosToWaitForReset()));
    }
}
