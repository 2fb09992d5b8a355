package dev.countersign.gateway.check;

import static java.util.Objects.requireNonNull;

import dev.countersign.decision.Snapshots;
import dev.countersign.decision.internal.settings.SettingsException;
import dev.countersign.gateway.connection.ConnectionGuards;
import dev.countersign.gateway.http.Outcomes;
import dev.countersign.gateway.settings.GatewaySettings;
import io.netty.channel.group.DefaultChannelGroup;
import io.netty.util.NetUtil;
import io.netty.util.concurrent.GlobalEventExecutor;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.SmartLifecycle;
import org.springframework.core.env.Environment;
import org.springframework.http.server.reactive.ReactorHttpHandlerAdapter;
import reactor.netty.ChannelBindException;
import reactor.netty.DisposableServer;
import reactor.netty.http.server.HttpServer;

/** Listens on the check port, if there is one. */
public final class CheckServer implements SmartLifecycle {
    private static final Logger log = LoggerFactory.getLogger(CheckServer.class);
    /** The main port's default limits for the request line and the headers together, since here the URL is a header. */
    private static final int MAX_HEAD_BYTES = 64 << 10;
    /** Longer than proxies keep an idle connection, so that none sends a check into one that is closing. */
    private static final Duration IDLE_TIMEOUT = Duration.ofMinutes(65);

    private static final Duration PATIENCE_AT_SHUTDOWN = Duration.ofSeconds(10);

    private final Snapshots snapshots;
    private final @Nullable InetSocketAddress address;
    private final CheckHandler handler;
    private volatile @Nullable DisposableServer server;

    public CheckServer(Snapshots snapshots, Outcomes outcomes, Environment environment) {
        this.snapshots = snapshots;
        this.address = GatewaySettings.of(snapshots.current().policy()).checkPort();
        this.handler = new CheckHandler(snapshots, outcomes);
        for (String other : List.of("server.port", "management.server.port")) {
            if (address != null
                    && address.getPort() > 0
                    && address.getPort() == environment.getProperty(other, Integer.class, 8080)) {
                throw new SettingsException(
                        "countersign.check.port", "it must differ from " + other + ": it hands out internal tokens");
            }
        }
    }

    /** For a port that was configured as 0. */
    public int port() {
        return requireNonNull(server, "There is no check port").port();
    }

    @Override
    public int getPhase() {
        return Snapshots.PHASE;
    }

    @Override
    public void start() {
        if (address == null) {
            return;
        }
        try {
            HttpServer unguarded = HttpServer.create()
                    .bindAddress(() -> address)
                    .channelGroup(new DefaultChannelGroup(GlobalEventExecutor.INSTANCE))
                    .idleTimeout(IDLE_TIMEOUT)
                    .httpRequestDecoder(
                            decoder -> decoder.maxHeaderSize(MAX_HEAD_BYTES).maxInitialLineLength(MAX_HEAD_BYTES));
            server = ConnectionGuards.addTo(
                            unguarded,
                            () -> snapshots.current().settings().limits().headerTimeout(),
                            handler.outcomes().capacity(),
                            /* fragmentsAllowed= */ false)
                    .handle(new ReactorHttpHandlerAdapter(handler))
                    .bindNow();
        } catch (ChannelBindException taken) {
            throw new SettingsException(
                    "countersign.check",
                    "cannot listen on " + NetUtil.toSocketAddressString(address)
                            + "; choose a free port, and an IP address of this machine");
        }
        log.info("Check port started on port {}", port());
        if (!address.getAddress().isLoopbackAddress()) {
            log.warn(
                    "The check port is open to other machines. It hands out internal tokens: let only the proxy reach it.");
        }
    }

    @Override
    public void stop() {
        DisposableServer running = server;
        server = null;
        if (running != null) {
            running.disposeNow(PATIENCE_AT_SHUTDOWN);
        }
    }

    @Override
    public boolean isRunning() {
        return server != null;
    }
}
