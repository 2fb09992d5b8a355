package dev.countersign.decision.internal.state;

import dev.countersign.tokens.Digest;
import java.net.URI;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** What gateways share, in Redis or in this gateway's memory. Only {@link #close} may block. */
public interface SharedState extends AutoCloseable {

    /**
     * How many entries a journal keeps, and for how long after the last. So many ended sessions take about 25 MB in
     * each gateway. With several hosts, a browser's logout adds two entries.
     */
    int JOURNAL_LENGTH = 100_000;

    Duration JOURNAL_LIFE = Duration.ofDays(30);

    static SharedState in(@Nullable URI redis, Clock clock) {
        return redis == null ? new MemoryState(clock) : new RedisState(redis);
    }

    void start();

    /** Of Redis. Memory is always sound. */
    enum Condition {
        SOUND,
        /** It takes nothing new, except what a logout or a refresh needs. */
        FULL,
        OUT_OF_REACH
    }

    Condition condition();

    /** False while there is a Redis that is out of reach. */
    default boolean isReachable() {
        return condition() != Condition.OUT_OF_REACH;
    }

    /** Whether other gateways see it. */
    boolean isShared();

    /** So many requests in each period. */
    record RateLimit(int requests, Duration per) {}

    /**
     * A bucket after an attempt to take a token from it.
     *
     * @param untilNext zero if a token was taken, else the time until there is one
     * @param remaining the tokens that are left
     */
    record Balance(Duration untilNext, long remaining, Duration untilFull) {
        public boolean gaveToken() {
            return untilNext.isZero();
        }
    }

    /** It never fails. */
    Mono<Balance> take(String bucket, RateLimit limit);

    /**
     * Whether this is the first use of a DPoP proof. Fails with a 503 if that cannot be told or cannot be remembered.
     *
     * @param room the most proofs to keep in memory
     */
    Mono<Boolean> useOnce(Digest proof, Duration life, String subject, int room);

    /** Adds the entries only if the journal still ends there, so that two gateways never add the same. A reader sees which. */
    Mono<Void> append(String journal, Position end, List<String> entries);

    /** The whole journal, then what is appended, with a batch at least every second or so. It fails when that stops. */
    Flux<Batch> follow(String journal);

    /** Where browser sessions are kept. */
    Records records();

    /**
     * Some entries of a journal.
     *
     * @param first whether it is from the journal's start. A journal that has lost entries is read from the start again.
     * @param end null unless the journal has no more for now
     */
    record Batch(
            List<String> entries, boolean first, @Nullable Position end) {}

    /** The ids of the last two entries that were read. */
    record Position(String beforeLast, String last) {}

    @Override
    void close();
}
