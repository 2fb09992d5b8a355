package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Crowd;
import dev.countersign.testing.Server;
import dev.countersign.testing.Wire;
import java.io.IOException;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/** The jar with 256 MB and its default limits, against peers that stall in their hundreds. */
@Tag("heavy")
class SlowPeersIT {
    private static final String YAML = """
            server.http2.enabled: true
            countersign:
              secrets: ${secret}
              routes:
                slow: {path: /slow/**, uri: "${raw}", access: public, timeout: 5m}
                other: {path: /other, uri: "${service}", access: public}
                nginx: {path: /nginx/**, uri: "http://127.0.0.1:${nginx}", access: public, protocol: http2}
            """;

    @AutoClose
    static final RawService raw = new RawService();

    @AutoClose
    static final Server service =
            new Server().on("/other", (in, out) -> out.sendString(Mono.just("x".repeat(300_000))));

    @AutoClose
    static Nginx nginx;

    @AutoClose
    static PackagedGateway gateway;

    private final Stallers stallers = new Stallers(gateway.port);

    @BeforeAll
    static void start() throws IOException {
        raw.on("/slow/download", Stallers::download);
        raw.on("/slow/socket", Stallers::webSocket);
        nginx = new Nginx();
        gateway = new PackagedGateway(YAML, Map.of("raw", raw, "service", service, "nginx", nginx.port), false)
                .awaitReady();
    }

    @AfterEach
    void anotherRouteWorksAndAllIsGivenBack() throws IOException {
        try (stallers) {
            for (int request = 0; request < 50; request++) {
                assertThat(gateway.get("/other").send().assertStatus(200).body())
                        .hasSize(300_000);
            }
        }
        eventually(() -> assertThat(gateway.metric("countersign_capacity_used")).isZero());
        assertThat(gateway.log()).doesNotContain("OutOfMemory", "OutOfDirectMemory", "upstream_unavailable", "ERROR");
    }

    private static double buffers() {
        return gateway.metric("countersign_capacity_used", "bound=buffer-memory");
    }

    @Test
    void fiveHundredClientsThatDoNotReadAllFit() throws IOException {
        for (int client = 0; client < 500; client++) {
            assertThat(stallers.get("/slow/download")).startsWith("HTTP/1.1 200");
        }

        eventually(() -> assertThat(buffers() / 500).isBetween(32_000.0, 200_000.0));
        assertThat(gateway.metric("countersign_capacity_used", "bound=requests"))
                .isEqualTo(500);
    }

    @Test
    void unreadStreamsAreShedAtTheBound() throws IOException {
        double before = gateway.metric("countersign_capacity_refusals_total");
        for (int connection = 0; connection < 8; connection++) {
            stallers.getOverHttp2("/slow/download", 250);
        }

        eventually(() -> assertThat(gateway.metric("countersign_capacity_refusals_total"))
                .isGreaterThan(before));
        eventually(() -> assertThat(stallers.get("/slow/download")).startsWith("HTTP/1.1 503"));
    }

    @Test
    void threeHundredWebSocketsThatStopInsideAFrameAreShedAtTheBound() throws IOException {
        for (int client = 0; client < 300; client++) {
            assertThat(stallers.openWebSocket("/slow/socket")).startsWith("HTTP/1.1 101");
        }

        stallers.stopInsideAFrame();

        eventually(() -> assertThat(buffers()).isBetween(32e6, 135e6));
        assertThat(gateway.log()).contains("Shedding load at countersign.limits.buffer-memory");
    }

    @Test
    void stockNginxGetsEachOfTenThousandPostsOnce() throws IOException {
        Crowd.of(32, client -> {
            try (Wire wire = new Wire(gateway.port)) {
                for (int n = client; n < 10_000; n += 32) {
                    wire.write("POST /nginx/" + n + " HTTP/1.1\r\nHost: a\r\nContent-Length: 2\r\n\r\n{}")
                            .response()
                            .assertStatus(201);
                }
            }
            return client;
        });

        eventually(() -> assertThat(nginx.served()).hasSize(10_000));
        assertThat(Set.copyOf(nginx.served())).hasSize(10_000);
    }
}
