package dev.countersign.decision.state;

import dev.countersign.decision.settings.RouteSettings;
import dev.countersign.tokens.Digest;
import java.net.URI;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** No method blocks. */
public interface SharedState extends AutoCloseable {

    /** How many entries a journal keeps, and for how long after the last. */
    int JOURNAL_LENGTH = 100_000;

    Duration JOURNAL_LIFE = Duration.ofDays(30);

    static SharedState in(@Nullable URI redis, Clock clock) {
        return redis == null ? new MemoryState(clock) : new RedisState(redis);
    }

    void start();

    /** False while there is a Redis that is out of reach. */
    boolean isReachable();

    /** Whether other gateways see it. */
    boolean isShared();

    /** Zero if a token was taken from the bucket, else the time until there is one. It never fails. */
    Mono<Duration> take(String bucket, RouteSettings.RateLimit limit);

    /**
     * Whether this is the first use of a DPoP proof. Fails with a 503 if that cannot be told or cannot be remembered.
     *
     * @param room the most proofs to keep in memory
     */
    Mono<Boolean> useOnce(Digest proof, Duration life, String subject, int room);

    /** Fails if the entry may not have been stored. */
    Mono<Void> append(String journal, String entry);

    /** The whole journal, then what is appended, with a batch at least every second or so. It fails when that stops. */
    Flux<Batch> follow(String journal);

    /** Where browser sessions are kept. */
    Records records();

    /**
     * Some entries of a journal.
     *
     * @param last whether the journal has no more for now
     * @param wholeSince the time up to which entries may have been dropped for lack of room, or 0
     */
    record Batch(List<String> entries, boolean last, long wholeSince) {}

    @Override
    void close();
}
