package dev.countersign.gateway.forward;

import dev.countersign.decision.Snapshots;
import dev.countersign.decision.internal.observe.RefusalLog;
import dev.countersign.gateway.capacity.Capacity;
import dev.countersign.gateway.http.Outcomes;
import dev.countersign.gateway.http.ResponseHeaders;
import dev.countersign.gateway.upstream.UpstreamClients;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.springframework.http.codec.ServerCodecConfigurer;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * The parts of forwarding that outlive a reload: the connections to services, and the exchanges in flight. It checks
 * the timeouts of all exchanges ten times a second, so that no exchange needs a timer of its own.
 */
public final class ForwardingRuntime implements AutoCloseable {
    private static final long SWEEP_MILLIS = 100;

    final UpstreamClients clients;
    final ServerCodecConfigurer codecs = ServerCodecConfigurer.create();
    final ResponseHeaders responseHeaders;
    final RefusalLog refusals;
    final Snapshots snapshots;
    final Capacity capacity;
    private final Set<ProxiedExchange> inFlight = ConcurrentHashMap.newKeySet();
    private final Scheduler sweeper = Schedulers.newSingle("timeouts", true);

    public ForwardingRuntime(UpstreamClients clients, Outcomes outcomes, Snapshots snapshots) {
        // HeldBody limits what filters hold. The codecs' own limit would blame the client for a large response.
        codecs.defaultCodecs().maxInMemorySize(-1);
        this.clients = clients;
        this.responseHeaders = outcomes.headers();
        this.refusals = outcomes.log();
        this.capacity = outcomes.capacity();
        this.snapshots = snapshots;
        sweeper.schedulePeriodically(this::sweep, SWEEP_MILLIS, SWEEP_MILLIS, TimeUnit.MILLISECONDS);
    }

    /** Runs the work of an exchange, and fails it if the exchange is aborted, for example by its route's timeout. */
    Mono<Void> watch(ProxiedExchange proxied, Mono<Void> work) {
        inFlight.add(proxied);
        proxied.begin();
        return Mono.firstWithSignal(work, proxied.abortSignal()).doFinally(signal -> {
            inFlight.remove(proxied);
            proxied.finish();
        });
    }

    private void sweep() {
        long now = System.nanoTime();
        inFlight.forEach(proxied -> proxied.checkTimeouts(now));
    }

    /** Spring calls this after the server has stopped, so timeouts still apply while the server drains. */
    @Override
    public void close() {
        sweeper.dispose();
    }
}
