package dev.countersign.auth.credentials;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.auth.settings.Settings;
import dev.countersign.service.database.Uninterrupted;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * Admits a bounded number of requests that need a password hashed.
 *
 * <p>A request takes its place before its first query, so a flood is refused without touching the database and leaves
 * the pool to refreshes and logouts. It keeps the place until its work is done, also if the client hangs up.
 */
@Component
public final class HashingQueue implements DisposableBean {
    private final AtomicInteger admitted = new AtomicInteger();
    private final int places;
    private final Scheduler threads;
    private final Hasher hasher;
    private final Counter refused;

    HashingQueue(Settings settings, MeterRegistry meters) {
        Runtime runtime = Runtime.getRuntime();
        int count = requireNonNullElse(
                settings.hashing().threads(), defaultThreads(runtime.availableProcessors(), runtime.maxMemory()));
        places = count + settings.hashing().queue();
        threads = Schedulers.newBoundedElastic(count, Integer.MAX_VALUE, "password", 60, true);
        hasher = new Hasher(Argon2.fastest(), threads);
        refused = meters.counter("countersign.accounts.hashing.refused");
        Gauge.builder("countersign.accounts.hashing.admitted", admitted, AtomicInteger::get)
                .register(meters);
    }

    /** Leaves one core, and three quarters of the heap, to everything else. */
    static int defaultThreads(int cores, long heapBytes) {
        return (int) Math.max(1, Math.min(cores - 1, heapBytes / 4 / (Argon2.MEMORY_KIB * 1024L)));
    }

    public <T> Mono<T> admit(Function<Hasher, Mono<T>> work) {
        return Uninterrupted.run(Mono.using(this::takePlace, work, done -> admitted.decrementAndGet()));
    }

    private Hasher takePlace() {
        if (admitted.getAndUpdate(taken -> Math.min(taken + 1, places)) == places) {
            refused.increment();
            throw Refusal.forNow(
                    Code.RATE_LIMITED,
                    "Too many passwords are being checked just now. Try again shortly.",
                    Duration.ofSeconds(1));
        }
        return hasher;
    }

    @Override
    public void destroy() {
        threads.dispose();
    }
}
