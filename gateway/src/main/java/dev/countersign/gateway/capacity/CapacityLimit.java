package dev.countersign.gateway.capacity;

import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One of the limits, with how much of it is in use. */
final class CapacityLimit {
    private static final Logger log = LoggerFactory.getLogger(CapacityLimit.class);
    private static final long LOG_EVERY_NANOS = TimeUnit.SECONDS.toNanos(10);
    private static final int LEAST_MARGIN = 64;

    private final String name;
    private final LongSupplier limit;
    private final AtomicLong used = new AtomicLong();
    private final AtomicLong loggedAt = new AtomicLong(System.nanoTime() - LOG_EVERY_NANOS);
    private final Counter refusals;

    /** @param name its key under {@code countersign.limits} */
    CapacityLimit(String name, LongSupplier limit, MeterRegistry meters) {
        this.name = name;
        this.limit = limit;
        Gauge.builder("countersign.capacity.used", used::get).tag("bound", name).register(meters);
        Gauge.builder("countersign.capacity.limit", limit::getAsLong)
                .tag("bound", name)
                .register(meters);
        this.refusals = Counter.builder("countersign.capacity.refusals")
                .description("Requests and connections that were refused or broken off at a bound")
                .tag("bound", name)
                .register(meters);
    }

    void add(long amount) {
        used.addAndGet(amount);
    }

    /** Whether new work must be refused to a route that holds this much already. */
    boolean isFullFor(long held) {
        return used.get() > roomFor(held);
    }

    /** Whether the limit is exceeded by more than the margin that is left for work in flight. */
    boolean isOverrunFor(long held) {
        return used.get() > roomFor(held) + Math.max(LEAST_MARGIN, limit.getAsLong() / 16);
    }

    /** The last eighth is kept for routes that hold less than a sixteenth. */
    private long roomFor(long held) {
        long whole = limit.getAsLong();
        return held > whole / 16 ? whole - whole / 8 : whole;
    }

    /** Counts one refusal, logs at most one in ten seconds, and returns what the client is told. */
    Refusal refuse() {
        refusals.increment();
        long now = System.nanoTime();
        long last = loggedAt.get();
        if (now - last >= LOG_EVERY_NANOS && loggedAt.compareAndSet(last, now)) {
            log.warn("Shedding load at countersign.limits.{}: {} of {} in use", name, used.get(), limit.getAsLong());
        }
        return Refusal.forNow(
                Code.SERVICE_UNAVAILABLE,
                "The gateway has no room for this request (limits." + name + "). Try again shortly.",
                Duration.ofSeconds(1));
    }
}
