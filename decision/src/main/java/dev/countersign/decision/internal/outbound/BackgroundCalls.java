package dev.countersign.decision.internal.outbound;

import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/** Calls to issuers that outlast their requests: refreshes and revocations. A stop waits for them. */
public final class BackgroundCalls {
    private final Set<Sinks.Empty<Void>> underWay = ConcurrentHashMap.newKeySet();
    private final Sinks.Empty<Void> stopping = Sinks.empty();

    /** Runs it to its end, whoever waits for it. */
    public <T> CompletableFuture<T> run(Mono<T> call) {
        Sinks.Empty<Void> done = Sinks.empty();
        underWay.add(done);
        return call.doFinally(signal -> {
                    underWay.remove(done);
                    done.tryEmitEmpty();
                })
                .toFuture();
    }

    /** Waits for a call that goes on if the waiter leaves. Without the cache, Reactor would log its later failure as an error. */
    public static <T> Mono<T> await(CompletableFuture<T> call) {
        return Mono.fromFuture(call).cache();
    }

    /** A pause between attempts, which a stop cuts short. */
    public Mono<Void> pause(Duration duration) {
        return stopping.asMono().timeout(duration, Mono.empty());
    }

    /** Completes when those that are under way now have ended, in whatever way. */
    public Mono<Void> whenDone() {
        return Mono.defer(
                () -> Mono.when(underWay.stream().map(Sinks.Empty::asMono).toList()));
    }

    /** Blocks until none is under way, or for this long. */
    public void finish(Duration atMost) {
        stopping.tryEmitEmpty();
        whenDone().repeat(() -> !underWay.isEmpty()).take(atMost).blockLast();
    }
}
