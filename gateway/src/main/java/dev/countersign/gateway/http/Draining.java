package dev.countersign.gateway.http;

import dev.countersign.decision.Snapshots;
import dev.countersign.gateway.settings.GatewaySettings;
import org.springframework.context.SmartLifecycle;
import reactor.core.publisher.Mono;

/** At shutdown, lets clients move away first: streams end, and responses ask them to close their connections. */
public final class Draining implements SmartLifecycle {
    private final Snapshots snapshots;
    private volatile boolean running;
    private volatile boolean draining;

    public Draining(Snapshots snapshots) {
        this.snapshots = snapshots;
    }

    public boolean hasBegun() {
        return draining;
    }

    @Override
    public void start() {
        running = true;
        draining = false;
    }

    /** Runs before the servers stop accepting, being in the last phase; readiness is down by then. */
    @Override
    public void stop() {
        running = false;
        draining = true;
        snapshots.streams().shutDown();
        Mono.delay(GatewaySettings.of(snapshots.current().policy()).limits().drainTime())
                .block();
    }

    @Override
    public boolean isRunning() {
        return running;
    }
}
