package dev.countersign.gateway.edge;

import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.time.Clock;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.context.SmartLifecycle;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * Every call under way. One sweep over them, ten times a second, stands in for a timer on each: it gives up calls that
 * have stalled, and ends streams whose token has expired or was revoked. At shutdown it lets clients move away first.
 */
public final class OpenCalls implements SmartLifecycle {
    private static final long SWEEP_MILLIS = 100;

    private final Set<Call> calls = ConcurrentHashMap.newKeySet();
    private final Function<VerifiedIdentity, @Nullable Refusal> revocation;
    private final Duration drainTime;
    private final Clock clock;
    private final Scheduler sweeper = Schedulers.newSingle("open-calls", true);
    private final AtomicBoolean sweepDue = new AtomicBoolean();
    private volatile boolean running;
    private volatile boolean draining;

    public OpenCalls(Function<VerifiedIdentity, @Nullable Refusal> revocation, Duration drainTime, Clock clock) {
        this.revocation = revocation;
        this.drainTime = drainTime;
        this.clock = clock;
        sweeper.schedulePeriodically(this::sweep, SWEEP_MILLIS, SWEEP_MILLIS, TimeUnit.MILLISECONDS);
    }

    public void add(Call call) {
        calls.add(call);
    }

    public void remove(Call call) {
        calls.remove(call);
    }

    public long streams() {
        return calls.stream().filter(Call::isStream).count();
    }

    /** Sweeps without waiting for the timer. Many calls of this make one sweep. */
    public void sweepSoon() {
        if (sweepDue.compareAndSet(false, true)) {
            sweeper.schedule(this::sweep);
        }
    }

    private void sweep() {
        sweepDue.set(false);
        long nanos = System.nanoTime();
        long millis = clock.millis();
        for (Call call : calls) {
            if (!call.isStream()) {
                call.abortIfStalled(nanos);
                continue;
            }
            Code reason = reasonToEnd(call.identity(), millis);
            if (reason != null) {
                call.endStream(reason);
            }
        }
    }

    private @Nullable Code reasonToEnd(@Nullable VerifiedIdentity caller, long nowMillis) {
        if (draining) {
            return Code.SERVICE_UNAVAILABLE;
        }
        if (caller == null) {
            return null;
        }
        if (!caller.holdsAt(nowMillis)) {
            return nowMillis >= caller.validUntil().toEpochMilli() ? Code.TOKEN_EXPIRED : Code.KEY_UNKNOWN;
        }
        Refusal refusal = revocation.apply(caller);
        return refusal == null ? null : refusal.code();
    }

    /** While this is true, answers ask the client to close its connection. */
    public boolean isDraining() {
        return draining;
    }

    @Override
    public void start() {
        running = true;
        draining = false;
    }

    /** Runs before the server stops accepting, being in the last phase; readiness is down by then. */
    @Override
    public void stop() {
        running = false;
        draining = true;
        Mono.delay(drainTime).block();
    }

    @Override
    public boolean isRunning() {
        return running;
    }

    /** Spring calls this last: calls may stall while the server waits for them. */
    public void close() {
        sweeper.dispose();
    }
}
