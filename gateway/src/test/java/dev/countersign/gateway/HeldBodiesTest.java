package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Issuer;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Wire;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.slf4j.LoggerFactory;

/**
 * Bodies that filters hold. Each message here leaves in one write, so its chunks are slices of one buffer with one
 * reference count, and a slice that is released twice takes the rest of the message with it.
 */
class HeldBodiesTest {
    private static final int LIMIT = 1024;
    private static final String JSON = "HTTP/1.1 200 OK\r\nContent-Type: application/json\r\n";
    private static final String CHUNKED = "Transfer-Encoding: chunked\r\n\r\n";
    private static final String LAST_CHUNK = "0\r\n\r\n";

    @AutoClose
    static final Issuer acme = new Issuer(Signer.P256);

    @AutoClose
    static final RawService raw = new RawService();

    @AutoClose
    static final Server service = new Server();

    @AutoClose
    static final Gateway gateway = new Gateway("""
            countersign:
              secrets: ${secret}
              limits.held-body-size: 1KB
              issuers:
                acme: {issuer: "${acme}", audiences: api}
              routes:
                plain: {path: /**, uri: "${service}", access: public}
                trimmed: {path: /trimmed, uri: "${raw}", access: public, filters: RemoveJsonAttributesResponseBody=secret}
                retried: {path: /retried, uri: "${service}", access: public, filters: ["Retry=1,BAD_GATEWAY,POST"]}
                cached: {path: /cached, uri: "${service}", access: public, filters: [{name: CacheRequestBody, args: {bodyClass: java.util.Map}}]}
            """, Map.of("acme", acme, "raw", raw, "service", service));

    private final int loggedBefore = gateway.log().length();

    private static String json(int size) {
        String empty = "{\"secret\":1,\"text\":\"\"}";
        return empty.replace("\"\"", "\"" + "x".repeat(size - empty.length()) + "\"");
    }

    private static String chunks(String body) {
        StringBuilder chunks = new StringBuilder();
        for (int at = 0; at < body.length(); at += 100) {
            String chunk = body.substring(at, Math.min(at + 100, body.length()));
            chunks.append("%x\r\n%s\r\n".formatted(chunk.length(), chunk));
        }
        return chunks.toString();
    }

    private static String post(String path, String rest) {
        return "POST " + path + " HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n" + rest;
    }

    private static String withLength(String body) {
        return "Content-Length: " + body.length() + "\r\n\r\n" + body;
    }

    private static String gzipped(String body) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (GZIPOutputStream gzip = new GZIPOutputStream(bytes)) {
            gzip.write(body.getBytes(ISO_8859_1));
        }
        return "Content-Encoding: gzip\r\n" + withLength(bytes.toString(ISO_8859_1));
    }

    /** The next request is served by the same thread, so by its end all that the first one caused has been logged. */
    private Response exchange(String request) {
        try (Wire wire = new Wire(gateway.port())) {
            Response response = wire.write(request).response();
            wire.write(post("/next", withLength("next"))).response().assertStatus(200);
            assertNothingReleasedTwice();
            return response;
        }
    }

    private Response trimmed(String response) {
        raw.on("/trimmed", response);
        return exchange("GET /trimmed HTTP/1.1\r\nHost: localhost\r\n\r\n");
    }

    /** The mark shows that the log is still being recorded. */
    private void assertNothingReleasedTwice() {
        String mark = UUID.randomUUID().toString();
        LoggerFactory.getLogger(HeldBodiesTest.class).warn(mark);
        assertThat(gateway.log().substring(loggedBefore)).contains(mark).doesNotContain("ERROR", "refCnt");
    }

    @Test
    void aResponseIsHeldUpToTheLimit() {
        Response whole = trimmed(JSON + CHUNKED + chunks(json(LIMIT)) + LAST_CHUNK);

        assertThat(whole.assertStatus(200).body()).isEqualTo(json(LIMIT).replace("\"secret\":1,", ""));
        for (int size : List.of(LIMIT + 1, LIMIT + 500)) {
            trimmed(JSON + CHUNKED + chunks(json(size)) + LAST_CHUNK).assertRefused(502, "upstream_unavailable");
        }
        trimmed(JSON + withLength(json(LIMIT + 1))).assertRefused(502, "upstream_unavailable");
    }

    @Test
    void theLimitHoldsForWhatACompressedResponseUnpacksTo() throws IOException {
        raw.on("/trimmed", JSON + gzipped(json(LIMIT)));
        try (Wire wire = gateway.get("/trimmed").open()) {
            assertThat(wire.head().assertStatus(200).header("Content-Encoding")).isEqualTo("gzip");
        }

        trimmed(JSON + gzipped(json(LIMIT + 1))).assertRefused(502, "upstream_unavailable");
        trimmed(JSON + "Content-Encoding: gzip\r\n" + withLength("{}")).assertRefused(502, "upstream_unavailable");
    }

    @Test
    void aResponseWithoutABodyHasNothingToHold() {
        trimmed("HTTP/1.1 304 Not Modified\r\nContent-Type: application/json\r\n\r\n")
                .assertStatus(304);
    }

    @Test
    void aServiceMayBreakOffWhileItsResponseIsHeld() {
        String begun = JSON + CHUNKED + chunks(json(500));

        trimmed(begun + "no size\r\n").assertRefused(502, "upstream_unavailable");
        raw.on("/trimmed?closing", socket -> {
            RawService.write(begun, socket);
            socket.close();
        });
        exchange("GET /trimmed?closing HTTP/1.1\r\nHost: localhost\r\n\r\n").assertRefused(502, "upstream_unavailable");
    }

    @Test
    void aClientMayHangUpWhileItsResponseIsHeld() {
        AtomicBoolean begun = new AtomicBoolean();
        AtomicBoolean closed = new AtomicBoolean();
        raw.on("/trimmed", socket -> {
            RawService.write(JSON + CHUNKED + chunks(json(500)), socket);
            begun.set(true);
            try {
                socket.getInputStream().read();
            } finally {
                closed.set(true);
            }
        });

        try (Wire unused = gateway.get("/trimmed").open()) {
            eventually(() -> assertThat(begun).isTrue());
        }

        eventually(() -> assertThat(closed).isTrue());
        assertNothingReleasedTwice();
    }

    @ParameterizedTest
    @ValueSource(strings = {"/retried", "/cached"})
    void aRequestIsHeldUpToTheLimit(String path) {
        exchange(post(path, CHUNKED + chunks(json(LIMIT)) + LAST_CHUNK)).assertStatus(200);
        assertThat(service.seen)
                .filteredOn(seen -> seen.target().equals(path))
                .last()
                .returns(json(LIMIT), Server.Seen::body);

        try (Wire wire = new Wire(gateway.port())) {
            wire.write(post(path, CHUNKED + chunks(json(LIMIT + 1)) + LAST_CHUNK))
                    .response()
                    .assertRefused(413, "too_large");
        }
        assertNothingReleasedTwice();
    }

    @Test
    void aHeldRequestIsSentAgainWhole() {
        String target = "/retried?again";
        service.on(
                "/retried",
                (request, response) -> response.status(
                                request.uri().equals(target) && service.count(target) == 1 ? 502 : 200)
                        .send());

        exchange(post(target, CHUNKED + chunks(json(500)) + LAST_CHUNK)).assertStatus(200);

        assertThat(service.seen)
                .filteredOn(seen -> seen.target().equals(target))
                .last()
                .returns(json(500), Server.Seen::body);
        assertThat(service.count(target)).isEqualTo(2);
    }

    @ParameterizedTest
    @CsvSource({"/retried, {}, 200", "/cached, {}, 200", "/cached, {, 400"})
    void lettingGoOfARequestSparesTheOneThatCameInTheSameRead(String path, String body, int status) {
        try (Wire wire = new Wire(gateway.port())) {
            wire.write(post(path, withLength(body)) + post("/second", withLength("second")));

            wire.response().assertStatus(status);
            wire.response().assertStatus(200);
        }

        assertThat(service.last().body()).isEqualTo("second");
        assertNothingReleasedTwice();
    }

    @ParameterizedTest
    @ValueSource(strings = {"/retried", "/cached"})
    void aRequestThatBreaksOffWhileItIsHeldIsNotSent(String path) {
        String begun = post(path + "?broken", CHUNKED + chunks(json(500)));

        new Wire(gateway.port()).write(begun).close();
        try (Wire wire = new Wire(gateway.port())) {
            wire.write(begun + "no size\r\n").response().assertStatus(400);
        }

        assertThat(service.count(path + "?broken")).isZero();
        assertNothingReleasedTwice();
    }
}
