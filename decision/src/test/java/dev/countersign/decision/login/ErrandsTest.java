package dev.countersign.decision.login;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import reactor.core.publisher.Mono;

class ErrandsTest {
    private final Errands errands = new Errands();

    @Test
    @Timeout(30)
    void aStopEndsWithTheLastErrandAndCutsPausesShort() {
        AtomicBoolean secondRan = new AtomicBoolean();
        Mono<Long> second = Mono.delay(Duration.ofMillis(50)).doOnNext(tick -> secondRan.set(true));
        var unused = errands.run(errands.pause(Duration.ofDays(1))
                .then(Mono.delay(Duration.ofMillis(50)))
                .map(tick -> errands.run(second).isDone()));

        errands.finish(Duration.ofDays(1));

        assertThat(secondRan).isTrue();
    }
}
