package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.countersign.testing.Eventually;
import dev.countersign.testing.Feed;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import dev.countersign.testing.WebSocketClient;
import dev.countersign.testing.Wire;
import io.netty.handler.codec.http.websocketx.WebSocketFrame;
import java.io.EOFException;
import java.time.Duration;
import java.time.Instant;
import java.util.HexFormat;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.netty.http.server.WebsocketServerSpec;

/** WebSockets and event streams pass through, and last no longer than their token. */
@Tag("heavy")
class StreamsTest {
    @AutoClose
    static final Issuer acme = new Issuer(Signer.RSA);

    @AutoClose
    static final Feed feed = new Feed();

    @AutoClose
    static final Server service = new Server();

    @AutoClose
    static final Gateway gateway = new Gateway("""
            countersign:
              secrets: ${secret}
              limits: {header-timeout: 900ms, frame-size: 600KB}
              cors.allowed-origins: https://app.example
              issuers:
                acme: {issuer: "${acme}", audiences: [api], revocations: {uri: "${feed}/feed", audience: feed}}
              routes:
                live: {path: /**, uri: "${service}", token: {query: access_token}}
                filtered: {path: /v1/**, uri: "${service}", filters: [StripPrefix=1, "AddResponseHeader=X-Added, yes"]}
                hasty: {path: /hasty/**, uri: "${service}", filters: [StripPrefix=1], timeout: 1s}
            """, Map.of("acme", acme, "feed", feed, "service", service));

    private final BlockingQueue<String> closedAtService = new LinkedBlockingQueue<>();
    private final Sinks.Many<String> events = Sinks.many().multicast().directBestEffort();

    @BeforeEach
    void serve() {
        gateway.clock.resume();
        service.on(
                "/echo",
                (request, response) -> response.header("Set-Cookie", "replica=1")
                        .sendWebsocket(
                                (in, out) -> {
                                    in.receiveCloseStatus()
                                            .subscribe(status ->
                                                    closedAtService.add(status.code() + " " + status.reasonText()));
                                    return out.sendObject(in.receiveFrames().map(WebSocketFrame::retain));
                                },
                                (request.requestHeaders().contains("Sec-WebSocket-Protocol")
                                                ? WebsocketServerSpec.builder().protocols("chat")
                                                : WebsocketServerSpec.builder())
                                        .maxFramePayloadLength(2 << 20)
                                        .build()));
        service.on(
                "/events",
                (request, response) -> response.header("Content-Type", "text/event-stream;charset=UTF-8")
                        .sendString(Flux.merge(events.asFlux(), Mono.just(": hello\n\n"))));
    }

    private String nextCloseAtService() throws InterruptedException {
        return closedAtService.poll(Eventually.PATIENCE.toSeconds(), TimeUnit.SECONDS);
    }

    private static Request handshake(String path) {
        return gateway.get(path).headers(WebSocketHandshake.HEADERS.toArray(String[]::new));
    }

    @ParameterizedTest
    @ValueSource(strings = {"/echo", "/v1/echo"})
    void framesOfEveryKindPassBothWays(String path) throws InterruptedException {
        try (WebSocketClient client = new WebSocketClient(gateway.port(), path, acme.token())) {
            assertThat(client.echo("grüezi")).isEqualTo("text grüezi");
            assertThat(client.echo("x".repeat(500_000))).hasSize(500_005);
            client.socket.sendBinary(ISO_8859_1.encode("\0ÿ"), true).join();
            assertThat(client.next()).isEqualTo("binary \0ÿ");
            client.socket.sendText("in ", false).join().sendText("parts", true).join();
            assertThat(client.next()).isEqualTo("text in parts");
            client.socket.sendPing(ISO_8859_1.encode("there?")).join();
            assertThat(client.next()).isEqualTo("pong there?");
        }
    }

    @Test
    void theHandshakeCarriesTheInternalTokenAndAgreesOnASubprotocol() throws InterruptedException {
        String token = acme.token().text();
        try (WebSocketClient client = new WebSocketClient(
                gateway.port(),
                "/echo?room=a%2Bb&access_token=" + token,
                builder -> builder.subprotocols("other", "chat"))) {
            assertThat(client.socket.getSubprotocol()).isEqualTo("chat");
            assertThat(client.echo("hi")).isEqualTo("text hi");
            assertThat(service.last().target()).isEqualTo("/echo?room=a%2Bb");
            assertThat(gateway.tokenOf(service.last()).claims()).containsEntry("aud", "live");
        }
    }

    @Test
    void aServiceMayChooseNoneOfTheOfferedSubprotocols() throws InterruptedException {
        service.on("/plain", (request, response) -> {
            request.requestHeaders().remove("Sec-WebSocket-Protocol");
            return response.sendWebsocket(
                    (in, out) -> out.sendString(in.receive().asString()));
        });
        try (WebSocketClient client = new WebSocketClient(
                gateway.port(),
                "/plain?access_token=" + acme.token().text(),
                builder -> builder.subprotocols("a", "b"))) {
            assertThat(service.last().header("Sec-WebSocket-Protocol")).isEqualTo("a, b");
            assertThat(client.socket.getSubprotocol()).isEmpty();
            assertThat(client.echo("hi")).isEqualTo("text hi");
        }
    }

    @Test
    void theServiceSeesTheClientsOriginAndNoneThatIsMadeUp() {
        try (Wire wire = handshake("/echo")
                .bearer(acme.token())
                .header("Origin", "https://app.example")
                .open()) {
            wire.head().assertStatus(101);
            assertThat(service.last().header("Origin")).isEqualTo("https://app.example");
        }
        try (Wire wire = handshake("/echo").bearer(acme.token()).open()) {
            wire.head().assertStatus(101);
            assertThat(service.last().header("Origin")).isNull();
        }
    }

    @Test
    void theServicesCookiesComeWithTheHandshake() {
        try (Wire wire = handshake("/echo").bearer(acme.token()).open()) {
            Response answer = wire.head().assertStatus(101);

            assertThat(answer.header("Set-Cookie")).isEqualTo("replica=1");
            assertThat(answer.header("X-Request-Id")).isNotBlank();
        }
    }

    @Test
    void theClientsCloseCodeReachesTheService() throws InterruptedException {
        try (WebSocketClient client = new WebSocketClient(gateway.port(), "/echo", acme.token())) {
            client.socket.sendClose(4001, "done").join();

            assertThat(nextCloseAtService()).isEqualTo("4001 done");
            assertThat(client.next()).startsWith("close 4001");
        }
    }

    @Test
    void theServicesLastFramesAndCloseCodeReachTheClient() throws InterruptedException {
        service.on(
                "/brief",
                (request, response) -> response.sendWebsocket((in, out) ->
                        out.sendString(Flux.range(0, 100).map(String::valueOf)).then(out.sendClose(4002, "enough"))));

        try (WebSocketClient client = new WebSocketClient(gateway.port(), "/brief", acme.token())) {
            for (int i = 0; i < 100; i++) {
                assertThat(client.next()).isEqualTo("text " + i);
            }
            assertThat(client.next()).isEqualTo("close 4002 enough");
        }
    }

    @Test
    void aFramePastTheLimitClosesBothSides() throws InterruptedException {
        try (Wire wire = handshake("/echo").bearer(acme.token()).open()) {
            wire.head().assertStatus(101);

            // The head of a masked text frame of 2 MB.
            wire.write(HexFormat.of().parseHex("81ff000000000020000000000000"));

            assertThat(wire.rest()).contains("614400");
            assertThat(nextCloseAtService()).isNotNull();
        }
    }

    @Test
    void whenOneSideVanishesTheOtherIsTold() throws InterruptedException {
        new WebSocketClient(gateway.port(), "/echo", acme.token()).close();
        assertThat(nextCloseAtService()).startsWith("1001");

        try (WebSocketClient client = new WebSocketClient(gateway.port(), "/echo", acme.token())) {
            service.close();
            service.reopen();
            assertThat(client.next()).startsWith("close 1001");
        }
        eventually(() -> assertThat(gateway.metric("countersign_streams")).isZero());
    }

    @Test
    void aHandshakeThatFailsGetsAProblem() {
        handshake("/echo").send().assertRefused(401, "token_missing");
        gateway.get("/echo")
                .header("Upgrade", "websocket")
                .bearer(acme.token())
                .send()
                .assertRefused(400, "invalid_request");
    }

    @Test
    void aWebSocketIsClosedOnBothSidesWhenItsTokenExpires() throws InterruptedException {
        try (WebSocketClient client = new WebSocketClient(
                gateway.port(), "/echo", acme.token().expiring(Instant.now().plusSeconds(600)))) {
            assertThat(client.echo("hi")).isEqualTo("text hi");

            gateway.clock.advance(Duration.ofSeconds(631));

            assertThat(client.next()).isEqualTo("close 1008 token_expired");
            assertThat(nextCloseAtService()).isEqualTo("1008 token_expired");
        }
    }

    @Test
    void aLogoutClosesThatSessionsWebSocketAndNoOther() throws InterruptedException {
        try (WebSocketClient ended = new WebSocketClient(
                        gateway.port(), "/v1/echo", acme.token().with("sid", "socket"));
                WebSocketClient other = new WebSocketClient(
                        gateway.port(), "/echo", acme.token().with("sid", "other"))) {
            feed.revoke("socket");

            assertThat(ended.next()).isEqualTo("close 1008 token_revoked");
            assertThat(other.echo("still here")).isEqualTo("text still here");
        }
    }

    private static Wire listen(String path, Token token) {
        Wire wire = gateway.get(path).bearer(token).open();
        wire.head().assertStatus(200);
        assertThat(wire.chunk()).isEqualTo(": hello\n\n");
        return wire;
    }

    @ParameterizedTest
    @ValueSource(strings = {"/events", "/v1/events"})
    void eventsArriveOneByOneUntilALogout(String path) {
        try (Wire wire = listen(path, acme.token().with("sid", path))) {
            events.tryEmitNext("data: 1\n\n").orThrow();
            assertThat(wire.chunk()).isEqualTo("data: 1\n\n");

            feed.revoke(path);

            assertThat(wire.chunk()).isEmpty();
            eventually(() -> assertThat(events.currentSubscriberCount()).isZero());
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"application/x-ndjson", "application/stream+json"})
    void anExportThatIsEndedEarlyDoesNotLookWhole(String type) {
        service.on(
                "/export",
                (request, response) -> response.header("Content-Type", type)
                        .sendString(Flux.just("{}\n").concatWith(Mono.never())));
        try (Wire wire =
                gateway.get("/export").bearer(acme.token().with("sid", type)).open()) {
            wire.head().assertStatus(200);
            assertThat(wire.chunk()).isEqualTo("{}\n");

            feed.revoke(type);

            assertThatThrownBy(wire::chunk).hasCauseInstanceOf(EOFException.class);
        }
    }

    @Test
    void anEventStreamEndsWhenItsTokenExpires() {
        try (Wire wire = listen("/events", acme.token().expiring(Instant.now().plusSeconds(600)))) {
            gateway.clock.advance(Duration.ofSeconds(631));

            assertThat(wire.chunk()).isEmpty();
        }
    }

    @Test
    void aListenerWhoLeavesFreesTheService() {
        listen("/events", acme.token()).close();

        eventually(() -> assertThat(events.currentSubscriberCount()).isZero());
        eventually(() -> assertThat(gateway.metric("countersign_streams")).isZero());
    }

    @Test
    void aFirstFrameOfManyReadsIsNotTakenForSlowHeaders() throws InterruptedException {
        try (WebSocketClient client = new WebSocketClient(gateway.port(), "/echo", acme.token());
                Wire slow = new Wire(gateway.port())) {
            assertThat(client.echo("x".repeat(200_000))).startsWith("text x");

            slow.write("GET /").response().assertRefused(408, "request_timeout");

            assertThat(client.echo("hi")).isEqualTo("text hi");
        }
    }

    @Test
    void idleStreamsOutlastTheRoutesTimeout() throws InterruptedException {
        service.on("/hang", (request, response) -> Mono.never());
        try (Wire wire = listen("/hasty/events", acme.token());
                WebSocketClient client = new WebSocketClient(gateway.port(), "/hasty/echo", acme.token())) {
            handshake("/hasty/hang").bearer(acme.token()).send().assertRefused(504, "upstream_timeout");

            assertThat(gateway.metric("countersign_streams")).isGreaterThanOrEqualTo(2);
            assertThat(client.echo("hi")).isEqualTo("text hi");
            events.tryEmitNext("data: late\n\n").orThrow();
            assertThat(wire.chunk()).isEqualTo("data: late\n\n");
        }
    }

    private Wire openResponseOf(String type, String target, Token token) {
        service.on(
                "/long",
                (request, response) -> response.header("Content-Type", type)
                        .sendString(Flux.merge(events.asFlux(), Mono.just("first"))));
        Wire wire = gateway.get(target)
                .header("Origin", "https://app.example")
                .bearer(token)
                .open();
        assertThat(wire.head().assertStatus(200).header("Access-Control-Expose-Headers"))
                .contains("grpc-status", "grpc-message");
        assertThat(wire.chunk()).isEqualTo("first");
        return wire;
    }

    @ParameterizedTest
    @ValueSource(strings = {"application/grpc-web+proto", "application/grpc-web-text"})
    void aGrpcWebStreamMayIdleAndEndsWithItsToken(String type) throws InterruptedException {
        try (Wire wire = openResponseOf(type, "/hasty/long", acme.token())) {
            Thread.sleep(1300);
            var unused = events.tryEmitNext("second");
            assertThat(wire.chunk()).isEqualTo("second");

            gateway.clock.advance(Duration.ofDays(4));

            assertThatThrownBy(wire::chunk).hasCauseInstanceOf(EOFException.class);
        }
    }

    @Test
    void anyLongResponseOutlivesItsTokenButNotARevocation() throws InterruptedException {
        try (Wire wire = openResponseOf("text/csv", "/long", acme.token().with("sid", "exporting"))) {
            gateway.clock.advance(Duration.ofDays(3).plusMinutes(5));
            Thread.sleep(1300);
            var unused = events.tryEmitNext("second");
            assertThat(wire.chunk()).isEqualTo("second");

            feed.revoke("exporting");

            assertThatThrownBy(wire::chunk).hasCauseInstanceOf(EOFException.class);
            eventually(() -> assertThat(gateway.log()).contains("ended this response"));
        }
    }
}
