package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Crowd;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Wire;
import io.netty.buffer.Unpooled;
import java.io.EOFException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.netty.Connection;

/** Services that are down, slow, rude or several. */
@Tag("heavy")
class UpstreamsTest {
    @AutoClose
    static final Server service = new Server();

    @AutoClose
    static final Server impatient = new Server(server -> server.idleTimeout(Duration.ofSeconds(2)));

    @AutoClose
    static final Server first = new Server();

    @AutoClose
    static final Server second = new Server();

    @AutoClose
    static final Gateway gateway =
            new Gateway("""
            countersign:
              secrets: ${secret}
              routes:
                usual: {path: /**, uri: "${service}", access: public}
                left: {path: /left, uri: "${service}", access: public}
                hasty: {path: /hasty/**, uri: "${service}", access: public, timeout: 1500ms}
                idle: {path: /idle, uri: "${impatient}", access: public}
                pair: {path: /pair, uri: "${first}, ${second}", access: public}
                checked: {path: /checked, uri: ["${first}", "${second}"], access: public, health-path: /health}
            """, Map.of("service", service, "impatient", impatient, "first", first, "second", second));

    /** Bytes of its own choosing in place of a response, and then the end of the connection. */
    private static Server.Handler raw(String bytes) {
        return (request, response) -> {
            var channel = ((Connection) request).channel();
            var unused = channel.pipeline()
                    .firstContext()
                    .writeAndFlush(Unpooled.copiedBuffer(bytes, UTF_8))
                    .addListener(io.netty.channel.ChannelFutureListener.CLOSE);
            return Mono.never();
        };
    }

    @Test
    void aServiceThatIsDownIs502UntilItIsBack() {
        service.close();
        Response answer = gateway.get("/").send();
        service.reopen();

        assertThat(answer.assertRefused(502, "upstream_unavailable").body()).doesNotContain("127.0.0.1");
        gateway.get("/").send().assertStatus(200);
    }

    @Test
    void aServiceThatHangsIs504AndIsLetGo() {
        AtomicBoolean letGo = new AtomicBoolean();
        service.on("/hasty/hang", (request, response) -> Mono.<Void>never().doOnCancel(() -> letGo.set(true)));

        gateway.request("POST", "/hasty/hang").body("x").send().assertRefused(504, "upstream_timeout");

        eventually(() -> assertThat(letGo).isTrue());
        assertThat(service.count("/hasty/hang")).isOne();
    }

    private static Flux<String> twentyBytesInTwoSeconds() {
        return Flux.range(0, 20).delayElements(Duration.ofMillis(100)).map(tick -> "x");
    }

    @Test
    void aSlowAnswerMayTakeLongerThanTheTimeoutWhileItMoves() {
        service.on("/hasty/slow", (request, response) -> response.sendString(twentyBytesInTwoSeconds()));

        assertThat(gateway.get("/hasty/slow").send().assertStatus(200).body()).hasSize(20);
    }

    @Test
    void soMayOneOfKnownLength() {
        service.on(
                "/hasty/sized",
                (request, response) -> response.header("Content-Length", "20").sendString(twentyBytesInTwoSeconds()));

        assertThat(gateway.get("/hasty/sized").send().assertStatus(200).body()).hasSize(20);
    }

    @Test
    void anAnswerWithTooLargeHeadersIs502() {
        service.on(
                "/large",
                (request, response) ->
                        response.header("X-Large", "x".repeat(33 << 10)).send());

        gateway.get("/large").send().assertRefused(502, "upstream_unavailable");
    }

    @Test
    void anAnswerMayEndWithItsConnection() {
        service.on("/old", raw("HTTP/1.0 200 OK\r\n\r\nwhole"));

        assertThat(gateway.get("/old").send().assertStatus(200).body()).isEqualTo("whole");
    }

    @Test
    void aClientWhoseBodyStopsGets408() {
        gateway.request("POST", "/hasty/upload")
                .header("Content-Length", 10)
                .send()
                .assertRefused(408, "request_timeout");
    }

    @Test
    void aClientThatLeavesFreesTheService() {
        AtomicBoolean letGo = new AtomicBoolean();
        service.on("/left", (request, response) -> Mono.<Void>never().doOnCancel(() -> letGo.set(true)));
        Wire wire = gateway.get("/left").open();
        eventually(() -> assertThat(service.count("/left")).isOne());

        wire.close();

        eventually(() -> assertThat(letGo).isTrue());
        eventually(() -> assertThat(
                        gateway.metric("countersign_requests_seconds_count", "route=left", "outcome=abandoned"))
                .isOne());
    }

    @ParameterizedTest
    @CsvSource({"GET, '', 2", "DELETE, '', 2", "POST, '', 1", "PATCH, x, 1", "PUT, x, 1"})
    void afterAResetOnlyIdempotentRequestsWithoutABodyAreRepeated(String method, String body, int tries) {
        service.on("/reset/" + method, raw(""));

        gateway.request(method, "/reset/" + method).body(body).send().assertRefused(502, "upstream_unavailable");

        assertThat(service.count("/reset/" + method)).isEqualTo(tries);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "no HTTP at all\r\n\r\n",
                "HTTP/1.1 200 OK\r\nContent-Le",
                "HTTP/1.1 200 OK\r\nContent-Length: many\r\n\r\n"
            })
    void anAnswerThatCannotBeReadIs502(String bytes) {
        service.on("/garbled", raw(bytes));

        gateway.get("/garbled").send().assertRefused(502, "upstream_unavailable");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "Content-Length: 10\r\n\r\npart",
                "Content-Length: 100000\r\n\r\npart",
                "Transfer-Encoding: chunked\r\n\r\n4\r\npart\r\n"
            })
    void aPartOfAnAnswerNeverPassesForTheWhole(String rest) {
        service.on("/cut", raw("HTTP/1.1 200 OK\r\n" + rest));

        try {
            gateway.get("/cut").send().assertRefused(502, "upstream_unavailable");
        } catch (UncheckedIOException cutShort) {
            assertThat(cutShort).hasCauseInstanceOf(EOFException.class);
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"100 Continue", "103 Early Hints"})
    void anInterimAnswerIsNotTakenForTheFinalOne(String interim) {
        service.on(
                "/hints",
                raw("HTTP/1.1 " + interim
                        + "\r\n\r\nHTTP/1.1 200 OK\r\nContent-Length: 5\r\nConnection: close\r\n\r\nwhole"));

        assertThat(gateway.get("/hints").send().assertStatus(200).body()).isEqualTo("whole");
    }

    @Test
    void aServiceThatClosesIdleConnectionsCostsNoRequest() {
        Crowd.of(8, i -> gateway.get("/idle").send().assertStatus(200));

        // Each comes back at another moment around the one at which the service hangs up.
        Crowd.of(
                8,
                i -> Mono.delay(Duration.ofMillis(1960 + 10L * i))
                        .blockOptional()
                        .map(due -> gateway.request("POST", "/idle")
                                .body("x")
                                .send()
                                .assertStatus(200)));

        assertThat(impatient.seen).hasSize(16);
    }

    private static List<Long> shares(String path) {
        first.seen.clear();
        second.seen.clear();
        for (int i = 0; i < 6; i++) {
            gateway.request("POST", path).body("x").send().assertStatus(200);
        }
        return List.of(first.count(path), second.count(path));
    }

    @Test
    void replicasTakeTurnsAndADeadOneCostsNoRequest() {
        eventually(() -> assertThat(shares("/pair")).containsExactly(3L, 3L));

        first.close();
        try {
            // A pooled connection that dies under a POST is a true 502, so let a GET find them first.
            Crowd.of(4, i -> gateway.get("/pair").send().assertStatus(200));
            assertThat(shares("/pair")).containsExactly(0L, 6L);
            assertThat(second.seen)
                    .filteredOn(request -> request.method().equals("POST"))
                    .allMatch(request -> request.body().equals("x"));
        } finally {
            first.reopen();
        }
        eventually(() -> assertThat(shares("/pair")).containsExactly(3L, 3L));
    }

    @Test
    void aReplicaThatFailsItsHealthCheckIsLeftOutUntilItPasses() {
        second.on("/health", (request, response) -> response.status(503).send());
        eventually(() -> assertThat(shares("/checked")).containsExactly(6L, 0L));

        second.on("/health", (request, response) -> response.send());
        eventually(() -> assertThat(shares("/checked")).containsExactly(3L, 3L));
    }
}
