package dev.countersign.service.http;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.group.ChannelGroup;
import io.netty.channel.group.DefaultChannelGroup;
import io.netty.util.concurrent.GlobalEventExecutor;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.reactor.netty.NettyReactiveWebServerFactory;
import org.springframework.boot.web.server.Shutdown;
import org.springframework.boot.web.server.WebServerFactoryCustomizer;
import org.springframework.boot.web.server.context.WebServerApplicationContext;
import org.springframework.context.SmartLifecycle;
import reactor.core.publisher.Mono;
import reactor.netty.FutureMono;
import reactor.netty.channel.ChannelOperations;

/**
 * Closes the main port, and only then waits for the connections that it has accepted. Reactor Netty does both at once. It
 * misses a connection that is accepted meanwhile, and closes one whose request it has not read yet: either way a POST
 * fails, which the gateway must not send again.
 */
final class GracefulShutdown implements WebServerFactoryCustomizer<NettyReactiveWebServerFactory>, SmartLifecycle {
    private static final long FIRST_REQUEST_NANOS = Duration.ofMillis(1500).toNanos();

    private final ChannelGroup connections = new DefaultChannelGroup(GlobalEventExecutor.INSTANCE);
    private volatile @Nullable Channel port;
    private volatile long lastAccepted;

    @Override
    public void customize(NettyReactiveWebServerFactory factory) {
        factory.addServerCustomizers(server -> factory.getShutdown() == Shutdown.GRACEFUL
                ? server.doOnBound(bound -> watch(bound.channel()))
                : server);
    }

    private void watch(Channel bound) {
        port = bound;
        bound.pipeline().addFirst(new ChannelInboundHandlerAdapter() {
            @Override
            public void channelRead(ChannelHandlerContext context, Object accepted) {
                context.fireChannelRead(accepted);
                connections.add((Channel) accepted);
                lastAccepted = System.nanoTime();
            }
        });
    }

    @Override
    public void stop(Runnable done) {
        Channel closing = port;
        if (closing == null) {
            done.run();
            return;
        }
        port = null;
        // The kernel resets a connection that it has not handed over yet, so a POST on it gets 502 at the gateway.
        closing.close().addListener(closed -> {
            long delay = lastAccepted + FIRST_REQUEST_NANOS - System.nanoTime();
            connections.newCloseFuture().addListener(all -> done.run());
            for (Channel connection : connections) {
                var unused =
                        connection.eventLoop().schedule(() -> closeWhenIdle(connection), delay, TimeUnit.NANOSECONDS);
            }
        });
    }

    /** An HTTP/2 connection counts as idle: closing it sends GOAWAY, and waits for its streams. */
    private static void closeWhenIdle(Channel connection) {
        ChannelOperations<?, ?> request = ChannelOperations.get(connection);
        Mono<Void> idle = request == null ? Mono.empty() : request.onTerminate().onErrorComplete();
        idle.then(FutureMono.deferFuture(connection::close)).onErrorComplete().subscribe();
    }

    @Override
    public void stop() {
        stop(() -> {});
    }

    /** It runs from the moment that the web server has bound its port. */
    @Override
    public void start() {}

    @Override
    public boolean isRunning() {
        return port != null;
    }

    /** After {@link ConnectionDrain}, and before Spring Boot's own, which then finds nothing left to do. */
    @Override
    public int getPhase() {
        return WebServerApplicationContext.GRACEFUL_SHUTDOWN_PHASE + 1;
    }

    @Override
    public boolean isPauseable() {
        return false;
    }
}
