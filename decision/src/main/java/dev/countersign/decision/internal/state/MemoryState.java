package dev.countersign.decision.internal.state;

import dev.countersign.decision.internal.state.SharedState.RateLimit;
import dev.countersign.tokens.Digest;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** For a gateway that is alone. It needs no journal, since no one else would read it. */
final class MemoryState implements SharedState {
    private final LocalBuckets buckets = new LocalBuckets();
    private final UsedProofs proofs = new UsedProofs();
    private final Records records;
    private final Clock clock;

    MemoryState(Clock clock) {
        this.records = new MemoryRecords(clock);
        this.clock = clock;
    }

    @Override
    public void start() {}

    @Override
    public Condition condition() {
        return Condition.SOUND;
    }

    @Override
    public boolean isShared() {
        return false;
    }

    @Override
    public Mono<Balance> take(String bucket, RateLimit limit) {
        return Mono.fromSupplier(() -> buckets.take(bucket, limit));
    }

    @Override
    public Mono<Boolean> useOnce(Digest proof, Duration life, String subject, int room) {
        return Mono.fromSupplier(() -> proofs.add(proof, subject, clock.millis(), life, room));
    }

    @Override
    public Mono<Void> append(String journal, Position end, List<String> entries) {
        return Mono.empty();
    }

    @Override
    public Flux<Batch> follow(String journal) {
        return Flux.never();
    }

    @Override
    public Records records() {
        return records;
    }

    @Override
    public void close() {}
}
