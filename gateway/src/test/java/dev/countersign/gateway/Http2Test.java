package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.countersign.gateway.comparison.Ends;
import dev.countersign.gateway.comparison.Message;
import dev.countersign.gateway.comparison.Received;
import dev.countersign.gateway.comparison.Script;
import dev.countersign.gateway.comparison.Version;
import dev.countersign.testing.Eventually;
import dev.countersign.testing.Server;
import dev.countersign.testing.WebSocketClient;
import dev.countersign.testing.Wire;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.netty.http.HttpProtocol;

/** With HTTP/2 on offer, both versions have the guards and refusals of HTTP/1.1. */
class Http2Test {
    private static final String PREFACE = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
    private static final String SETTINGS = "000000040000000000";

    @AutoClose
    static final Ends ends = new Ends();

    @AutoClose
    static final RawService raw = new RawService();

    @AutoClose
    static final Server service = new Server(server -> server.protocol(HttpProtocol.HTTP11, HttpProtocol.H2C));

    @AutoClose
    static final Server onlyHttp2 = new Server(server -> server.protocol(HttpProtocol.H2C));

    @AutoClose
    static final Gateway gateway = new Gateway("""
            server.http2.enabled: true
            countersign:
              secrets: ${secret}
              routes:
                one: {path: /**, uri: "${service}", access: public}
                two: {path: /two/**, uri: "${service}", access: public, protocol: http2}
                raw: {path: /raw, uri: "${raw}", access: public}
                emptied: {path: /emptied, uri: "${service}", access: public, filters: SetStatus=204}
                replicas: {path: /replicas, uri: ["${onlyHttp2}", "${service}"], access: public, protocol: http2, health-path: /up}
            """, Map.of("service", service, "onlyHttp2", onlyHttp2, "raw", raw));

    /** Only for the tests of its timeouts, which a busy machine would run into in any other. */
    @AutoClose
    static final Gateway hasty = new Gateway("""
            server: {http2.enabled: true, netty.idle-timeout: 1s}
            countersign:
              secrets: ${secret}
              limits.header-timeout: 400ms
              routes:
                one: {path: /**, uri: "${service}", access: public}
                two: {path: /two/**, uri: "${service}", access: public, protocol: http2}
            """, Map.of("service", service));

    private static Received overHttp2(Message request) {
        return ends.run(new Script(request, null), Version.HTTP_2, gateway.port())
                .atClient();
    }

    private static HttpClient upgraded() throws IOException, InterruptedException {
        HttpClient client = HttpClient.newHttpClient();
        assertThat(client.send(to(hasty, "/").build(), BodyHandlers.discarding())
                        .version())
                .isEqualTo(HttpClient.Version.HTTP_2);
        return client;
    }

    private static HttpRequest.Builder to(Gateway server, String target) {
        return HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + server.port() + target))
                .timeout(Eventually.PATIENCE);
    }

    static Stream<Arguments> unreadable() {
        return Stream.of(
                Arguments.of(Message.of("get /"), "400", "well-formed"),
                Arguments.of(Message.of("GET /100%"), "400", "%25"),
                Arguments.of(Message.of("GET nowhere"), "400", "slash"),
                Arguments.of(Message.of("GET /a/../b"), "400", "dot segment"),
                Arguments.of(Message.of("GET /", "host", "other.example"), "400", "Host"),
                Arguments.of(Message.of("GET /", "x-large", "x".repeat(33 << 10)), "413", "too_large"),
                Arguments.of(Message.of("GET /?" + "x".repeat(25 << 10)), "413", "too_large"),
                Arguments.of(Message.of("TRACE /"), "405", "method_not_allowed"));
    }

    @ParameterizedTest(name = "{index}: {2}")
    @MethodSource("unreadable")
    void bothVersionsRefuseAlike(Message request, String status, String cause) {
        service.seen.clear();
        for (Version version : List.of(Version.HTTP_1_1, Version.HTTP_2)) {
            Received response =
                    ends.run(new Script(request, null), version, gateway.port()).atClient();

            assertThat(response.start()).as(version.name()).isEqualTo(status);
            assertThat(response.text()).contains(cause);
        }
        assertThat(service.seen).allMatch(seen -> seen.target().equals("/up"));
    }

    @Test
    void noLineBreakReachesAnHttp1Service() {
        assertThat(overHttp2(Message.of("GET /", "x-note", "a\r\nAuthorization: mine"))
                        .start())
                .isNull();
        assertThat(overHttp2(Message.of("GET /a HTTP/1.1\r\nAuthorization: mine"))
                        .start())
                .isNull();
        assertThat(overHttp2(Message.of("GET /a?b|c HTTP/1.1")).start()).isEqualTo("200");

        assertThat(service.count("/a?b%7Cc%20HTTP/1.1")).isOne();
        assertThat(service.seen).allMatch(seen -> seen.header("Authorization") == null);
    }

    @Test
    void aRequestUpToTheLimitsPasses() {
        String query = "/large?" + "q".repeat(23 << 10);

        assertThat(overHttp2(Message.of("GET " + query, "host", "shop.example", "x-large", "x".repeat(31 << 10)))
                        .start())
                .isEqualTo("200");
        assertThat(service.count(query)).isOne();
    }

    @Test
    void slowHeadersAreRefusedOverHttp1() {
        try (Wire wire = new Wire(hasty.port())) {
            wire.write("GET / HTTP/1.1\r\nHost:").response().assertRefused(408, "request_timeout");
        }
    }

    /** Each more byte would keep the connection from being idle. */
    @ParameterizedTest
    @ValueSource(strings = {"001000010500000001", "00000101010000000182" + "001000090400000001"})
    void slowHeadersCloseAnHttp2Connection(String frames) {
        try (Wire wire = new Wire(hasty.port())) {
            wire.write(PREFACE).write(HexFormat.of().parseHex(SETTINGS + frames));

            eventually(
                    () -> assertThatThrownBy(() -> wire.write(new byte[1])).isInstanceOf(UncheckedIOException.class));
        }
    }

    @Test
    void anUploadThatOffersToUpgradeIsServed() throws Exception {
        String body = "x".repeat(200_000);

        HttpResponse<String> response = HttpClient.newHttpClient()
                .send(to(gateway, "/upload").POST(BodyPublishers.ofString(body)).build(), BodyHandlers.ofString());

        assertThat(response.statusCode()).isEqualTo(200);
        assertThat(service.seen).anyMatch(seen -> seen.body().equals(body) && seen.header("HTTP2-Settings") == null);
    }

    @Test
    void anIdleStreamOutlastsTheConnectionsTimeouts() throws Exception {
        service.on(
                "/two/events",
                (request, response) ->
                        response.sse().sendString(Flux.just("data: late\n\n").delayElements(Duration.ofMillis(1500))));

        assertThat(upgraded()
                        .send(to(hasty, "/two/events").build(), BodyHandlers.ofString())
                        .body())
                .isEqualTo("data: late\n\n");
    }

    @Test
    void aConnectionIsClosedOnceItHasBeenWithoutStreamsForTheIdleTimeout() {
        // GET / with the host "a".
        String request = "000006010500000001" + "828684010161";
        try (Wire wire = new Wire(hasty.port())) {
            assertThat(wire.write(PREFACE)
                            .write(HexFormat.of().parseHex(SETTINGS + request))
                            .rest())
                    .contains("ok");
        }
    }

    @Test
    void downloadsThatNobodyReadsHoldUpNoOtherOnTheServicesConnection() throws IOException {
        service.on(
                "/two/large",
                (request, response) ->
                        response.sendByteArray(Flux.range(0, 2000).map(part -> new byte[16 << 10])));
        service.on("/two/other", (request, response) -> response.sendString(Mono.just("x".repeat(200_000))));
        List<Wire> stalled =
                Stream.generate(() -> gateway.get("/two/large").open()).limit(8).toList();
        try {
            stalled.forEach(wire -> wire.head().assertStatus(200));

            for (int i = 0; i < 40; i++) {
                assertThat(gateway.get("/two/other").send().body()).hasSize(200_000);
            }
        } finally {
            stalled.forEach(Wire::close);
        }
    }

    @Test
    void aWebSocketTakesHttp1OnAnyRoute() throws InterruptedException {
        service.on("/two/echo", Server::echo);

        try (WebSocketClient client = new WebSocketClient(gateway.port(), "/two/echo", builder -> builder)) {
            assertThat(client.echo("hi")).isEqualTo("text hi");
        }
    }

    @Test
    void replicasAreCheckedInTheirRoutesProtocol() {
        eventually(() -> assertThat(onlyHttp2.count("/up")).isPositive());

        // A check that a busy machine delays takes a replica out until the next one.
        eventually(() -> {
            long before = onlyHttp2.count("/replicas");
            gateway.get("/replicas").send().assertStatus(200);
            gateway.get("/replicas").send().assertStatus(200);

            assertThat(onlyHttp2.count("/replicas")).isEqualTo(before + 1);
        });
    }

    @ParameterizedTest
    @CsvSource({"/raw, 204", "/raw, 304", "/emptied, 204"})
    void aResponseWithoutContentHasNoLengthAndNoBody(String target, String status) {
        raw.on("/raw", "HTTP/1.1 " + status + " OK\r\nContent-Length: 5\r\n\r\n");

        Received response = overHttp2(Message.of("GET " + target));

        assertThat(response.start()).isEqualTo(status);
        assertThat(response.text()).isEmpty();
        assertThat(response.toString()).doesNotContainIgnoringCase("content-length");
    }
}
