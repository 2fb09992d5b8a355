package dev.countersign.gateway.upstream;

import static dev.countersign.testing.Eventually.PATIENCE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Server;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.springframework.boot.ssl.DefaultSslBundleRegistry;
import org.springframework.cloud.gateway.config.HttpClientProperties;
import org.springframework.util.unit.DataSize;
import reactor.netty.resources.LoopResources;

/** The client keeps one pool for each event loop and service. Here each pool may have one connection. */
class UpstreamClientTest {
    @AutoClose
    final Server service = new Server();

    private final LoopResources loops = LoopResources.create("client", 2, true);
    private final EventLoop one = loops.onServer(true).next();
    private final EventLoop two = loops.onServer(true).next();
    private final UpstreamClient client = clientWithPoolsOfOne();

    private static UpstreamClient clientWithPoolsOfOne() {
        HttpClientProperties keys = new HttpClientProperties();
        keys.setMaxHeaderSize(DataSize.ofKilobytes(32));
        keys.setConnectTimeout((int) PATIENCE.toMillis());
        keys.getPool().setType(HttpClientProperties.Pool.PoolType.FIXED);
        keys.getPool().setMaxConnections(1);
        return new UpstreamClient(new ClientSettings(keys), new DefaultSslBundleRegistry(), /* http2= */ false);
    }

    @AfterEach
    void stopEventLoops() {
        loops.disposeLater(Duration.ZERO, PATIENCE).block(PATIENCE);
    }

    private TestCall call(Object url, EventLoop loop) {
        return TestCall.start(loop, call -> client.send(call, url.toString(), loop));
    }

    @Test
    void eachEventLoopHasItsOwnConnectionsAndItsOwnLimit() {
        TestCall onOne = call(service, one);
        TestCall onTwo = call(service, two);
        TestCall waiting = call(service, one);
        assertThat((Object) onOne.connection().eventLoop()).isSameAs(one);
        assertThat((Object) onTwo.connection().eventLoop()).isSameAs(two);

        onTwo.finish();

        assertThat(waiting.isWaiting()).isTrue();
        assertThat(onOne.finish()).isSameAs(waiting.connection());
    }

    @Test
    void eachServiceHasItsOwnConnectionsAndIsNamedInTheHostHeader() {
        try (Server other = new Server()) {
            call(service, one).finish();

            assertThat(call(other, one).send("GET").response()).isEqualTo("200 ok");

            assertThat(other.last().header("Host")).isEqualTo("127.0.0.1:" + other.port());
            assertThat(service.seen).isEmpty();
        }
    }

    @Test
    void aPoolThatHasEndedIsReplacedByOneWithTheSameLimit() {
        Channel last = call(service, one).breakOff();
        assertThat(last.closeFuture()).succeedsWithin(PATIENCE);

        TestCall first = call(service, one);
        TestCall second = call(service, one);

        assertThat(first.finish()).isNotSameAs(last).isSameAs(second.connection());
    }

    @Test
    void aRefusedConnectFailsTheCall() throws IOException {
        try (Socket notListening = new Socket()) {
            notListening.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));

            assertThat(call("http://127.0.0.1:" + notListening.getLocalPort(), one)
                            .failure())
                    .isInstanceOf(ConnectException.class);
        }
    }
}
