package dev.countersign.gateway.upstream;

import static dev.countersign.testing.Eventually.PATIENCE;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.MapConfigurationPropertySource;
import org.springframework.cloud.gateway.config.HttpClientProperties;
import reactor.core.publisher.Mono;
import reactor.netty.Connection;
import reactor.netty.resources.LoopResources;
import reactor.netty.tcp.TcpClient;

/** One pool on an event loop of its own, and a loopback port at which the test plays the service. */
final class PoolFixture implements AutoCloseable {
    /** One for each connection that the pool has asked for. While connects are held, the test completes or fails it. */
    final List<CompletableFuture<Void>> connects = new CopyOnWriteArrayList<>();

    final CompletableFuture<Void> ended = new CompletableFuture<>();

    private final LoopResources loops = LoopResources.create("pool", 1, true);
    private final EventLoop loop = loops.onServer(true).next();
    private final List<Socket> accepted = new ArrayList<>();
    private final ServerSocket service;
    private final boolean http2;
    private volatile boolean holdsConnects;
    private ConnectionPool pool;

    PoolFixture(boolean http2) {
        this.http2 = http2;
        try {
            service = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
            service.setSoTimeout((int) PATIENCE.toMillis());
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    /** Takes {@code httpclient} keys such as {@code pool.type=fixed}. Without any, nothing is limited or expires. */
    void create(String... keys) {
        Map<String, String> values = new HashMap<>(Map.of("max-header-size", "32KB", "response-timeout", "1h"));
        for (String key : keys) {
            values.put(key.split("=", 2)[0], key.split("=", 2)[1]);
        }
        ClientSettings settings = new ClientSettings(
                new Binder(new MapConfigurationPropertySource(values)).bindOrCreate("", HttpClientProperties.class));
        Origin origin = new Origin(false, service.getInetAddress().getHostAddress(), service.getLocalPort());
        TcpClient client = TcpClient.newConnection().runOn(loop).remoteAddress(service::getLocalSocketAddress);
        Mono<Channel> connector = Mono.fromFuture(this::nextConnect)
                .then(Mono.defer(client::connect))
                .map(Connection::channel);
        pool = new ConnectionPool(origin, connector, http2, settings, loop, () -> ended.complete(null));
    }

    private CompletableFuture<Void> nextConnect() {
        CompletableFuture<Void> connect =
                holdsConnects ? new CompletableFuture<>() : CompletableFuture.completedFuture(null);
        connects.add(connect);
        return connect;
    }

    void holdConnects() {
        holdsConnects = true;
    }

    void failConnect(int index, Throwable cause) {
        TestCall.run(loop, () -> connects.get(index).completeExceptionally(cause));
    }

    TestCall call() {
        return TestCall.start(loop, pool::acquire);
    }

    /** The service's end of the next connection. */
    Socket accept() throws IOException {
        Socket socket = service.accept();
        socket.setSoTimeout((int) PATIENCE.toMillis());
        accepted.add(socket);
        return socket;
    }

    /** Returns after at least this time, when the event loop has run every timer that was due before. */
    void letPass(Duration time) {
        Future<?> timer = loop.schedule(() -> {}, time.toNanos(), TimeUnit.NANOSECONDS);
        assertThat(timer).succeedsWithin(PATIENCE.plus(time));
    }

    /** Returns once the pool has seen the connection close. */
    void awaitClosed(Channel connection) {
        assertThat(connection.closeFuture()).succeedsWithin(PATIENCE);
        TestCall.run(loop, () -> {});
    }

    @Override
    public void close() throws IOException {
        // A pool would replace a closed connection for the calls that still wait.
        holdConnects();
        loops.disposeLater(Duration.ZERO, PATIENCE).block(PATIENCE);
        service.close();
        for (Socket socket : accepted) {
            socket.close();
        }
    }
}
