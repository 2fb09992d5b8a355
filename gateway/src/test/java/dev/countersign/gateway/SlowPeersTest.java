package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Eventually;
import dev.countersign.testing.Response;
import dev.countersign.testing.Wire;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Who is blamed when a transfer stops, and that one which only crawls does not. */
@Tag("heavy")
class SlowPeersTest {
    private static final int LARGE = 12 << 20;

    @AutoClose
    static final RawService raw = new RawService();

    @AutoClose
    static final Gateway gateway = new Gateway("""
            spring.cloud.gateway.server.webflux.httpclient.pool.max-life-time: 300ms
            countersign:
              secrets: ${secret}
              routes:
                crawling: {path: /crawling/**, uri: "${raw}", access: public, timeout: 2500ms}
                stalled: {path: /stalled, uri: "${raw}", access: public, timeout: 2s}
                left: {path: /left, uri: "${raw}", access: public}
                busy: {path: /busy, uri: "${raw}", access: public}
            """, Map.of("raw", raw));

    private static void download(Socket socket) throws IOException {
        RawService.write("HTTP/1.1 200 OK\r\nContent-Length: " + LARGE + "\r\n\r\n", socket);
        socket.getOutputStream().write(new byte[LARGE]);
    }

    private static Socket ask(String request) throws IOException {
        Socket socket = new Socket(InetAddress.getLoopbackAddress(), gateway.port());
        socket.setSoTimeout((int) Eventually.PATIENCE.toMillis());
        RawService.write(request + "\r\nHost: a\r\n\r\n", socket);
        return socket;
    }

    /** For longer than the timeout, at a rate at which the kernel's buffers would hide all progress. Then the rest. */
    private static int crawl(Socket socket) throws IOException, InterruptedException {
        int read = 0;
        for (int step = 0; step < 40; step++) {
            read += socket.getInputStream().readNBytes(12 << 10).length;
            Thread.sleep(100);
        }
        return read + socket.getInputStream().readNBytes(LARGE - read).length;
    }

    @Test
    void aSteadySlowReaderGetsEverythingAtEitherEnd() throws Exception {
        raw.on("/crawling/down", SlowPeersTest::download);
        raw.on(
                "/crawling/up",
                socket -> RawService.write("HTTP/1.1 200 OK\r\nContent-Length: 8\r\n\r\n" + crawl(socket), socket));
        CompletableFuture<Response> upload = CompletableFuture.supplyAsync(
                () -> {
                    try (Wire wire = gateway.request("PUT", "/crawling/up")
                            .header("Content-Length", LARGE)
                            .open()) {
                        return wire.write(new byte[LARGE]).response();
                    }
                },
                task -> new Thread(task).start());

        try (Socket client = ask("GET /crawling/down HTTP/1.1")) {
            RawService.readUntil("\r\n\r\n", client);
            assertThat(crawl(client)).isEqualTo(LARGE);
        }
        assertThat(upload.get().assertStatus(200).body()).isEqualTo(String.valueOf(LARGE));
    }

    @Test
    void aClientThatStopsReadingIsCutOffAndBlamed() throws IOException {
        raw.on("/stalled", SlowPeersTest::download);

        try (Socket client = ask("GET /stalled HTTP/1.1")) {
            eventually(() -> assertThat(gateway.log()).contains("code=request_timeout route=stalled", "took no more"));

            assertThat(client.getInputStream().readAllBytes().length).isLessThan(LARGE);
        }
    }

    @Test
    void aClientThatHangsUpIsNotTheServicesFailure() throws IOException {
        raw.on("/left", SlowPeersTest::download);

        for (int i = 0; i < 30; i++) {
            try (Socket client = ask("GET /left HTTP/1.1")) {
                assertThat(client.getInputStream().readNBytes(1 + i * 20_000)).isNotEmpty();
            }
        }

        eventually(() -> assertThat(
                        gateway.metric("countersign_requests_seconds_count", "route=left", "outcome=abandoned"))
                .isEqualTo(30));
        assertThat(gateway.log()).doesNotContain("route=left", "ERROR");
    }

    /** Only a new connection looks the service's name up again. */
    @Test
    void aConnectionThatIsNeverIdleIsStillReplaced() {
        raw.on("/busy", "HTTP/1.1 204 No Content\r\n\r\n");
        String request = "GET /busy HTTP/1.1\r\nHost: a\r\n\r\n";
        try (Wire wire = new Wire(gateway.port())) {
            wire.write(request).response().assertStatus(204);
            int before = raw.connections();

            eventually(() -> {
                wire.write(request).response().assertStatus(204);
                assertThat(raw.connections()).isGreaterThan(before);
            });
        }
    }
}
