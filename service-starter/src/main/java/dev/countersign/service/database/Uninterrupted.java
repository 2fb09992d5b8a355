package dev.countersign.service.database;

import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.time.Duration;
import reactor.core.publisher.Mono;

/**
 * Work that a client cannot cut short by hanging up. Cancelling while a connection is being taken or a transaction
 * begun can lose that connection to the pool.
 */
public final class Uninterrupted {
    private static final Duration RETRY_AFTER = Duration.ofSeconds(5);

    private Uninterrupted() {}

    /** The same work, which a cancellation no longer reaches: {@code cache()} never cancels its source. */
    public static <T> Mono<T> run(Mono<T> work) {
        return Mono.deferContextual(context -> work.contextWrite(context).cache());
    }

    /**
     * As {@link #run}, with a 503 if the database neither answers nor hangs up.
     *
     * @param patience longer than the statement timeout, which a database that is merely slow should meet first
     */
    public static <T> Mono<T> within(Duration patience, Mono<T> work) {
        return run(work)
                .timeout(
                        patience,
                        Mono.error(() -> Refusal.forNow(
                                Code.SERVICE_UNAVAILABLE,
                                "The database does not answer. Try again shortly.",
                                RETRY_AFTER)));
    }
}
