package dev.countersign.decision.internal.state;

import io.netty.util.concurrent.EventExecutor;
import io.netty.util.internal.ThreadExecutorMap;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Brings a request back to its own thread after it has waited for something that many requests share. */
public final class EventLoops {
    private EventLoops() {}

    /**
     * Signals on the event loop that subscribes, or on one of Reactor's threads if it is none. Otherwise all requests
     * would go on to decrypt, verify and sign on the one thread that reads from Redis.
     */
    public static <T> Mono<T> backHere(Mono<T> shared) {
        return Mono.defer(() -> {
            EventExecutor loop = ThreadExecutorMap.currentExecutor();
            return shared.publishOn(loop == null ? Schedulers.parallel() : Schedulers.fromExecutor(loop));
        });
    }
}
