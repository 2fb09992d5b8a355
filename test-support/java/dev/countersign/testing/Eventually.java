package dev.countersign.testing;

import java.time.Duration;
import org.awaitility.Awaitility;
import org.awaitility.core.ThrowingRunnable;

/** Waits for what happens in the background, with a deadline that only a fault reaches. */
public final class Eventually {
    public static final Duration PATIENCE = Duration.ofSeconds(Long.getLong("test.patience-seconds", 30));

    private Eventually() {}

    public static void eventually(ThrowingRunnable assertion) {
        Awaitility.await()
                .pollInSameThread()
                .pollDelay(Duration.ZERO)
                .pollInterval(Duration.ofMillis(25))
                .atMost(PATIENCE)
                .untilAsserted(assertion);
    }
}
