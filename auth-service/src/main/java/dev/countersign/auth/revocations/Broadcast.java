package dev.countersign.auth.revocations;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.util.concurrent.Queues;

/** What one listening database connection hears, for as long as that connection lasts. */
final class Broadcast {
    /** A reader this far behind is dropped. It reconnects and gets a snapshot. */
    static final int MAX_BACKLOG = 16_384;

    private final Set<Sinks.Many<FeedLine>> backlogs = ConcurrentHashMap.newKeySet();
    private final Sinks.Empty<Void> ended = Sinks.empty();

    /**
     * The snapshot, {@code synced}, and then what is heard. The snapshot is read only once the reader has joined, so a
     * revocation that commits meanwhile is in one of the two, or in both.
     */
    Flux<FeedLine> after(Flux<FeedLine> snapshot) {
        return Flux.using(
                        this::join,
                        backlog -> Flux.concat(snapshot, Mono.just(FeedLine.SYNCED), backlog.asFlux()),
                        backlogs::remove)
                .takeUntilOther(ended.asMono());
    }

    /** Called by one thread at a time. */
    void send(FeedLine line) {
        backlogs.forEach(backlog -> {
            if (backlog.tryEmitNext(line).isFailure()) {
                backlog.tryEmitComplete();
            }
        });
    }

    void end() {
        ended.tryEmitEmpty();
    }

    int readers() {
        return backlogs.size();
    }

    private Sinks.Many<FeedLine> join() {
        Sinks.Many<FeedLine> backlog = Sinks.many()
                .unicast()
                .onBackpressureBuffer(Queues.<FeedLine>get(MAX_BACKLOG).get());
        backlogs.add(backlog);
        return backlog;
    }
}
