package dev.countersign.auth.database;

import reactor.core.publisher.Mono;

/** Work that a client cannot cut short by hanging up. */
public final class Uninterrupted {
    private Uninterrupted() {}

    /** The same work, which a cancellation no longer reaches: {@code cache()} never cancels its source. */
    public static <T> Mono<T> run(Mono<T> work) {
        return Mono.deferContextual(context -> work.contextWrite(context).cache());
    }
}
