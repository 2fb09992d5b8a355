package dev.countersign.auth.revocations;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

class BroadcastTest {
    private static final FeedLine OLD = FeedLine.revoked(new UUID(0, 1), 1);
    private static final FeedLine NEW = FeedLine.revoked(new UUID(0, 2), 2);

    private final Broadcast broadcast = new Broadcast();
    private final Sinks.One<FeedLine> snapshot = Sinks.one();

    @Test
    void whatIsHeardFromTheMomentTheSnapshotIsAskedForComesAfterIt() {
        var lines = read(snapshot.asMono().doOnSubscribe(asked -> broadcast.send(NEW)));
        broadcast.send(FeedLine.HEARTBEAT);
        snapshot.tryEmitValue(OLD);
        broadcast.end();

        assertThat(lines).isCompletedWithValue(List.of(OLD, FeedLine.SYNCED, NEW, FeedLine.HEARTBEAT));
        assertThat(broadcast.readers()).isZero();
    }

    @Test
    void aReaderIsNotToldThatItIsSyncedIfTheConnectionWasLostMeanwhile() {
        var lines = read(snapshot.asMono());
        broadcast.end();
        snapshot.tryEmitValue(OLD);

        assertThat(lines).isCompletedWithValue(List.of());
    }

    @Test
    void aReaderThatFallsTooFarBehindHasItsStreamEndedRatherThanALineSkipped() {
        var lines = read(snapshot.asMono());
        for (int i = 0; i <= Broadcast.MAX_BACKLOG; i++) {
            broadcast.send(NEW);
        }
        snapshot.tryEmitValue(OLD);
        broadcast.send(FeedLine.HEARTBEAT);

        assertThat(lines).isCompletedWithValueMatching(read -> !read.contains(FeedLine.HEARTBEAT));
    }

    private CompletableFuture<List<FeedLine>> read(Mono<FeedLine> entries) {
        return broadcast.after(entries.flux()).collectList().toFuture();
    }
}
