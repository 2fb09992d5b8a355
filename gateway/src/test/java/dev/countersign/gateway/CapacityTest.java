package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.countersign.gateway.Stallers.Stall;
import dev.countersign.testing.Eventually;
import dev.countersign.testing.Wire;
import java.io.IOException;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Whatever makes the gateway hold memory meets a bound, which harms only the route that holds it, and passes with it. */
@Tag("heavy")
class CapacityTest {
    private static final int MEMORY = 8 << 20;

    @AutoClose
    static final RawService raw = new RawService();

    @AutoClose
    static final Gateway gateway = new Gateway("""
            server.http2.enabled: true
            countersign:
              secrets: ${secret}
              limits: {buffer-memory: 8MB, requests: 320, connections: 400, header-timeout: 1m}
              docs.apis: {any: /openapi}
              routes:
                slow: {path: /slow/**, uri: "${raw}", access: public, timeout: 1m}
                hasty: {path: /hasty, uri: "${raw}", access: public, timeout: 500ms}
                held: {path: /held, uri: "${raw}", access: public, filters: Retry=1}
                json: {path: /json, uri: "${raw}", access: public, filters: RemoveJsonAttributesResponseBody=a}
                other: {path: /other, uri: "${raw}", access: public}
            """, Map.of("raw", raw));

    private final Stallers stallers = new Stallers(gateway.port());
    private final double refusedBefore = refusals("buffer-memory");

    @BeforeAll
    static void serve() {
        raw.on("/other", "HTTP/1.1 204 OK\r\n\r\n");
        raw.on("/slow/download", Stallers::download);
        raw.on("/slow/socket", Stallers::webSocket);
        raw.on("/hasty", Stallers::webSocket);
        raw.on(
                "/slow/events",
                "HTTP/1.1 200 OK\r\nContent-Type: text/event-stream\r\nTransfer-Encoding: chunked\r\n\r\n");
        raw.on("/json", "HTTP/1.1 200 OK\r\nContent-Length: 1000000\r\n\r\n" + " ".repeat(900_000));
        raw.on("/slow/deaf", socket -> Thread.sleep(Eventually.PATIENCE.toMillis()));
    }

    @AfterEach
    void allIsGivenBackWhenThePeersLeave() throws IOException {
        stallers.close();
        raw.hangUp();
        awaitNothingUsed();
        gateway.get("/other").send().assertStatus(204);
        // The next test may count connections and requests exactly.
        awaitNothingUsed();
    }

    private static void awaitNothingUsed() {
        eventually(() -> assertThat(
                        Stream.of("buffer-memory", "requests", "connections").map(CapacityTest::used))
                .containsOnly(0.0));
    }

    private static double used(String bound) {
        return gateway.metric("countersign_capacity_used", "bound=" + bound);
    }

    private static double refusals(String bound) {
        return gateway.metric("countersign_capacity_refusals_total", "bound=" + bound);
    }

    private static Stall times(int count, Stall stall) {
        return stallers -> {
            for (int n = 0; n < count; n++) {
                stall.by(stallers);
            }
        };
    }

    static Stream<Named<Stall>> stalls() {
        String longHeader = "GET /other HTTP/1.1\r\nHost: a\r\nX-Long: " + "x".repeat(31_000);
        return Stream.of(
                Named.of("downloads", times(200, all -> all.get("/slow/download"))),
                Named.of("HTTP/2 streams", all -> all.getOverHttp2("/slow/download", 200)),
                Named.of("request bodies that a filter holds", times(12, all -> all.post("/held", 900_000))),
                Named.of(
                        "responses that a filter holds",
                        times(12, all -> all.open("GET /json HTTP/1.1\r\nHost: a\r\n\r\n"))),
                Named.of(
                        "the gateway's own pages",
                        times(12, all -> all.open("GET /docs/swagger-ui-bundle.js HTTP/1.1\r\nHost: a\r\n\r\n"))),
                Named.of("unfinished heads", times(300, all -> all.open(longHeader))),
                Named.of("WebSocket frames", all -> {
                    times(20, each -> each.openWebSocket("/slow/socket")).by(all);
                    all.stopInsideAFrame();
                }));
    }

    @ParameterizedTest
    @MethodSource("stalls")
    void buffersStopAtTheirBoundAndOtherRoutesGoOn(Stall stall) throws IOException {
        stall.by(stallers);

        eventually(() -> assertThat(refusals("buffer-memory")).isGreaterThan(refusedBefore));
        eventually(() -> assertThat(used("buffer-memory")).isBetween(MEMORY / 4.0, (double) MEMORY));
        eventually(() -> gateway.get("/other").send().assertStatus(204));
        assertThat(gateway.log())
                .contains("Shedding load at countersign.limits.buffer-memory")
                .doesNotContain("ERROR");
    }

    @Test
    void aClientThatDoesNotReadHoldsLittleAndAtTheBoundNewRequestsAreRefused() throws IOException {
        times(30, all -> assertThat(all.get("/slow/download")).startsWith("HTTP/1.1 200"))
                .by(stallers);
        eventually(() -> assertThat(used("buffer-memory") / 30).isBetween(32_000.0, 200_000.0));

        times(150, all -> all.get("/slow/download")).by(stallers);

        assertThat(gateway.get("/slow/download")
                        .send()
                        .assertRefused(503, "service_unavailable")
                        .detail())
                .contains("limits.buffer-memory");
    }

    @Test
    void anUploadThatTheServiceDoesNotReadHoldsLittle() throws IOException {
        Socket client = stallers.open("PUT /slow/deaf HTTP/1.1\r\nHost: a\r\nContent-Length: 100000000\r\n\r\n");
        CompletableFuture<Throwable> writing = CompletableFuture.supplyAsync(
                () -> catchThrowable(() -> client.getOutputStream().write(new byte[100_000_000])),
                task -> new Thread(task).start());

        Awaitility.await()
                .during(Duration.ofMillis(500))
                .atMost(Eventually.PATIENCE)
                .untilAsserted(() -> assertThat(used("buffer-memory")).isBetween(32_000.0, 200_000.0));
        assertThat(writing).isNotDone();
    }

    @Test
    void aWebSocketThatIsShedIsToldToTryLater() throws IOException {
        times(20, all -> all.openWebSocket("/slow/socket")).by(stallers);
        stallers.stopInsideAFrame();

        eventually(() -> assertThat(stallers.sockets).anySatisfy(socket -> {
            assertThat(socket.getInputStream().available()).isGreaterThanOrEqualTo(4);
            ByteBuffer close = ByteBuffer.wrap(socket.getInputStream().readNBytes(4));
            assertThat(close.get(0)).isEqualTo((byte) 0x88);
            assertThat(close.getShort(2)).isEqualTo((short) 1013);
        }));
    }

    @Test
    void streamsThatStandStillMakeWayWhenTheirRouteIsRefused() throws IOException {
        times(4, all -> all.get("/slow/download")).by(stallers);
        try (Stallers sockets = new Stallers(gateway.port())) {
            times(7, all -> all.openWebSocket("/hasty")).by(sockets);
            sockets.stopInsideAFrame();

            eventually(() -> assertThat(refusals("buffer-memory")).isGreaterThan(refusedBefore));
            eventually(() -> assertThat(used("buffer-memory")).isLessThan(7 << 20));
            assertThat(sockets.openWebSocket("/hasty")).startsWith("HTTP/1.1 101");
        }
    }

    @Test
    void oneRouteCannotTakeAllRequests() throws IOException {
        double before = refusals("requests");
        times(280, all -> assertThat(all.get("/slow/events")).startsWith("HTTP/1.1 200"))
                .by(stallers);

        assertThat(gateway.get("/slow/events")
                        .send()
                        .assertRefused(503, "service_unavailable")
                        .detail())
                .contains("limits.requests");
        gateway.get("/other").send().assertStatus(204);
        assertThat(refusals("requests")).isEqualTo(before + 1);
    }

    @Test
    void aConnectionPastTheBoundIsToldAndClosedAndTheOthersServeOn() throws IOException {
        times(400, all -> all.open("")).by(stallers);
        eventually(() -> assertThat(used("connections")).isEqualTo(400));

        try (Wire surplus = gateway.get("/other").open();
                Wire silent = new Wire(gateway.port())) {
            assertThat(surplus.response()
                            .assertRefused(503, "service_unavailable")
                            .detail())
                    .contains("limits.connections");
            assertThat(surplus.rest() + silent.rest()).isEmpty();
        }
        RawService.write("GET /other HTTP/1.1\r\nHost: a\r\n\r\n", stallers.sockets.get(0));
        assertThat(RawService.readUntil("\r\n", stallers.sockets.get(0))).contains("204");
        assertThat(gateway.log()).contains("countersign.limits.connections");
    }
}
