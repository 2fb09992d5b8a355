package dev.countersign.decision.harness;

import static dev.countersign.testing.Eventually.eventually;

import java.time.Duration;
import java.util.concurrent.ThreadFactory;
import org.awaitility.core.ThrowingRunnable;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * Stops all of Reactor's timers in this JVM, so that a timeout or a pause ends only when the test says so, however slow the
 * machine is. Open it before the {@link TestDecider}, and close it afterwards.
 */
public final class Timers implements AutoCloseable {
    private final ManualScheduler time = new ManualScheduler();
    private final Schedulers.Snapshot real = Schedulers.setFactoryWithSnapshot(new Schedulers.Factory() {
        @Override
        public Scheduler newParallel(int parallelism, ThreadFactory threads) {
            return time;
        }
    });

    public void advance(Duration duration) {
        time.advance(duration);
    }

    /**
     * Lets a pause pass, and waits for what follows it. The timers go on in small steps meanwhile, because the code under
     * test may not have begun its pause yet.
     */
    public void eventuallyAfter(Duration pause, ThrowingRunnable assertion) {
        advance(pause);
        eventually(() -> {
            advance(Duration.ofMillis(20));
            assertion.run();
        });
    }

    @Override
    public void close() {
        Schedulers.resetFrom(real);
    }
}
