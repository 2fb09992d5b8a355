package dev.countersign.decision.internal.outbound;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import reactor.core.publisher.Mono;

class BackgroundCallsTest {
    private final BackgroundCalls calls = new BackgroundCalls();

    @Test
    @Timeout(30)
    void aStopEndsWithTheLastCallAndCutsPausesShort() {
        AtomicBoolean secondRan = new AtomicBoolean();
        Mono<Long> second = Mono.delay(Duration.ofMillis(50)).doOnNext(tick -> secondRan.set(true));
        var unused = calls.run(calls.pause(Duration.ofDays(1))
                .then(Mono.delay(Duration.ofMillis(50)))
                .map(tick -> calls.run(second).isDone()));

        calls.finish(Duration.ofDays(1));

        assertThat(secondRan).isTrue();
    }
}
