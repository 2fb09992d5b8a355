package dev.countersign.decision.internal.state;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.lettuce.core.RedisCommandExecutionException;
import io.lettuce.core.RedisException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/** A real Redis shows an early rejection only in one of thousands of connections, so these tests make their own. */
class RedisConnectionsTest {
    private final RedisException rejection = new RedisException("Currently not connected. Commands are rejected.");
    private final AtomicInteger attempts = new AtomicInteger();

    private String send(RedisException failure, int failures, boolean open) {
        return RedisConnections.firstCommand(
                        () -> attempts.incrementAndGet() > failures ? Mono.just("PONG") : Mono.error(failure),
                        () -> open)
                .block(Duration.ofMinutes(1));
    }

    @Test
    void aCommandThatComesTooEarlyIsSentAgain() {
        assertThat(send(rejection, 2, true)).isEqualTo("PONG");
    }

    @Test
    void aConnectionThatNeverTakesCommandsFailsWithTheCause() {
        assertThatThrownBy(() -> send(rejection, Integer.MAX_VALUE, true)).isSameAs(rejection);
    }

    @Test
    void aClosedConnectionAndAnErrorFromRedisFailAtOnce() {
        var denied = new RedisCommandExecutionException("NOPERM");

        assertThatThrownBy(() -> send(rejection, 2, false)).isSameAs(rejection);
        assertThatThrownBy(() -> send(denied, 2, true)).isSameAs(denied);
        assertThat(attempts).hasValue(2);
    }
}
