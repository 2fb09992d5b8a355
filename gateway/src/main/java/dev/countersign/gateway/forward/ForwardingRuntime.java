package dev.countersign.gateway.forward;

import dev.countersign.decision.Snapshots;
import dev.countersign.decision.observe.RefusalLog;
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
 * The parts of forwarding that outlive a reload: the connections to services, and the transfers under way. One sweep
 * over those, ten times a second, stands in for a timer on each.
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
        // What filters hold is bounded before it reaches them: past their own limit they blame the client.
        codecs.defaultCodecs().maxInMemorySize(-1);
        this.clients = clients;
        this.responseHeaders = outcomes.headers();
        this.refusals = outcomes.log();
        this.capacity = outcomes.capacity();
        this.snapshots = snapshots;
        sweeper.schedulePeriodically(this::sweep, SWEEP_MILLIS, SWEEP_MILLIS, TimeUnit.MILLISECONDS);
    }

    /** Runs the transfer's work, and gives it up if it stalls for its route's timeout. */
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

    /** Spring calls this last: transfers may stall while the server waits for them. */
    @Override
    public void close() {
        sweeper.dispose();
    }
}
