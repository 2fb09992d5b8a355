package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Feed;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.netty.resources.LoopResources;

/** Spring Cloud Gateway's {@code httpclient} keys hold for our own connections to services. */
class HttpClientKeysTest {
    private static final String TEXT = "text ".repeat(1000);

    private final AtomicInteger connections = new AtomicInteger();

    @AutoClose
    final Server service = new Server(server ->
            server.compress(true).doOnChannelInit((observer, channel, address) -> connections.incrementAndGet()));

    private Gateway startWith(String keys) {
        return startWith(keys, service.toString());
    }

    private Gateway startWith(String keys, String url) {
        return new Gateway("spring.cloud.gateway.server.webflux.httpclient: " + keys + """

                countersign:
                  secrets: ${secret}
                  routes:
                    all: {path: /**, uri: "${service}", access: public}
                """, Map.of("service", url));
    }

    @Test
    void aFixedPoolMakesRequestsWaitAndReportsItself() {
        int loops = LoopResources.DEFAULT_IO_WORKER_COUNT;
        Sinks.One<String> release = Sinks.one();
        service.on("/held", (request, response) -> response.sendString(release.asMono()));

        try (Gateway gateway = startWith(
                "{pool: {type: fixed, max-connections: 1, acquire-timeout: 200, metrics: true, max-idle-time: 1m}}")) {
            List<CompletableFuture<Response>> responses = Stream.generate(() -> CompletableFuture.supplyAsync(
                            () -> gateway.get("/held").send(), task -> new Thread(task).start()))
                    .limit(loops + 1)
                    .toList();

            Response refused = (Response) CompletableFuture.anyOf(responses.toArray(CompletableFuture[]::new))
                    .join();
            assertThat(refused.assertRefused(504, "upstream_timeout").detail()).contains("No connection");
            // A request that has neither reached the service nor been refused would get a connection after the release.
            eventually(() -> assertThat(service.count("/held")
                            + responses.stream()
                                    .filter(CompletableFuture::isDone)
                                    .count())
                    .isEqualTo(responses.size()));
            eventually(() -> assertThat(gateway.metric("reactor_netty_connection_provider_active_connections"))
                    .isPositive()
                    .isEqualTo(connections.get()));
            release.tryEmitValue("ok");
            assertThat(responses.stream().map(CompletableFuture::join).filter(one -> one.status() == 200))
                    .hasSize(connections.get())
                    .hasSizeBetween(1, loops);
        }
    }

    @Test
    void aDisabledPoolOpensAConnectionForEachRequestAndCompressionIsUndone() {
        int requests = 2 * LoopResources.DEFAULT_IO_WORKER_COUNT;
        service.on("/text", (request, response) -> response.sendString(Mono.just(TEXT)));

        try (Gateway gateway = startWith("{pool.type: disabled, compression: true}")) {
            for (int request = 0; request < requests; request++) {
                Response response = gateway.get("/text").send().assertStatus(200);
                assertThat(response.body()).isEqualTo(TEXT);
                assertThat(response.header("Content-Encoding")).isNull();
            }
            assertThat(service.last().header("Accept-Encoding")).isEqualTo("gzip");
            assertThat(connections).hasValue(requests);
        }
    }

    @Test
    void aProxyIsAskedForATunnelAndResolvesTheName() throws IOException {
        try (ServerSocket proxy = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
                Gateway gateway = startWith(
                        "{proxy: {host: 127.0.0.1, port: " + proxy.getLocalPort() + "}}",
                        "http://orders.invalid:9000")) {
            proxy.setSoTimeout(30_000);
            CompletableFuture<Response> response =
                    CompletableFuture.supplyAsync(() -> gateway.get("/far").send(), task -> new Thread(task).start());

            try (Socket tunnel = proxy.accept()) {
                assertThat(answer(tunnel, "HTTP/1.1 200 OK\r\n\r\n")).startsWith("CONNECT orders.invalid:9000 ");
                assertThat(answer(tunnel, "HTTP/1.1 200 OK\r\nContent-Length: 3\r\n\r\nfar"))
                        .startsWith("GET /far ");
                assertThat(response.join().assertStatus(200).body()).isEqualTo("far");
            }
        }
    }

    @Test
    void healthChecksAndFeedsGoThroughTheirProxiesToo() throws IOException {
        try (RawService proxy = new RawService();
                Issuer acme = new Issuer(Signer.P256);
                Feed near = new Feed()) {
            Set<String> tunnels = ConcurrentHashMap.newKeySet();
            List<String> targets =
                    List.of("a.invalid:80", "b.invalid:80", "c.invalid:80", "d.invalid:80", "feed.invalid:80");
            targets.forEach(target -> proxy.on(target, socket -> {
                tunnels.add(target);
                socket.close();
            }));
            String port = "" + URI.create(proxy.toString()).getPort();
            System.setProperty("http.proxyHost", "127.0.0.1");
            System.setProperty("http.proxyPort", port);
            try (Gateway gateway = new Gateway("""
                    spring.cloud.gateway.server.webflux.httpclient.proxy: {host: 127.0.0.1, port: "${port}"}
                    countersign:
                      secrets: ${secret}
                      issuers:
                        acme: {issuer: "${acme}", audiences: api, allow-insecure-http: true, revocations: {uri: "http://feed.invalid/", audience: a}}
                        near: {issuer: near, audiences: api, secret: "${secret}", revocations: {uri: "http://localhost:${near}/feed", audience: a}}
                      routes:
                        bare: {path: /bare, uri: ["http://a.invalid", "http://b.invalid"]}
                        asked: {path: /asked, uri: ["http://c.invalid", "http://d.invalid"], health-path: /up}
                    """, Map.of("port", port, "acme", acme, "near", near.port()))) {
                eventually(() -> assertThat(tunnels).as(gateway.log()).containsAll(targets));
                eventually(() -> assertThat(gateway.log())
                        .as("a host that is exempt from the proxy")
                        .contains("Following the revocation feed of issuer near"));
            } finally {
                System.clearProperty("http.proxyHost");
                System.clearProperty("http.proxyPort");
            }
        }
    }

    /** Gives the head that it has answered. */
    private static String answer(Socket socket, String response) throws IOException {
        socket.setSoTimeout(30_000);
        InputStream in = socket.getInputStream();
        StringBuilder head = new StringBuilder();
        while (head.indexOf("\r\n\r\n") < 0) {
            int next = in.read();
            assertThat(next).isNotNegative();
            head.append((char) next);
        }
        socket.getOutputStream().write(response.getBytes(StandardCharsets.US_ASCII));
        return head.toString();
    }
}
