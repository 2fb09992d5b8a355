package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.countersign.testing.Crowd;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Request;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.WebSocketClient;
import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import io.grpc.MethodDescriptor;
import io.grpc.stub.ClientCalls;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.netty.http.HttpProtocol;

/** HTTP/2 on both sides, WebSockets and shedding under the detectors. {@link RedisFaultsIT} does it for login and Redis. */
@Tag("heavy")
class DetectedStreamsIT {
    @AutoClose
    final Issuer acme = new Issuer(Signer.P256);

    @AutoClose
    final RawService raw = new RawService();

    @AutoClose
    final GrpcService grpc = new GrpcService();

    @AutoClose
    final Server service = new Server(server -> server.protocol(HttpProtocol.HTTP11, HttpProtocol.H2C))
            .on("/echo", Server::echo)
            .on("/two/large", (in, out) -> out.sendString(Flux.range(0, 100).map(n -> "x".repeat(50_000))));

    @Test
    void noBufferLeaksAndNoEventLoopIsBlocked() throws Exception {
        raw.on("/raw/download", Stallers::download);
        raw.on("/raw/socket", Stallers::webSocket);
        try (Nginx nginx = new Nginx();
                PackagedGateway gateway = new PackagedGateway(
                                """
                        server.http2.enabled: true
                        countersign:
                          secrets: ${secret}
                          limits.buffer-memory: 8MB
                          issuers:
                            acme: {issuer: "${acme}", audiences: api, back-channel-logout.client-ids: web}
                          routes:
                            echo: {path: /echo, uri: "${service}"}
                            two: {path: /two/**, uri: "${service}", access: public, protocol: http2}
                            raw: {path: /raw/**, uri: "${raw}", access: public}
                            held: {path: /held, uri: "${service}", access: public, filters: Retry=1}
                            nginx: {path: /nginx, uri: "http://127.0.0.1:${nginx}", access: public, protocol: http2}
                            shop: {path: /shop.Shop/*, uri: "${grpc}", access: public, protocol: http2}
                        """,
                                Map.of("acme", acme, "raw", raw, "grpc", grpc, "service", service, "nginx", nginx.port),
                                true)
                        .awaitReady()) {
            callGrpc(gateway);
            useWebSockets(gateway);
            Crowd.of(
                    2500,
                    n -> new Request(gateway.port, "POST", "/nginx")
                            .body("x".repeat(2000))
                            .send()
                            .assertStatus(201));
            stallAndLeave(gateway);

            eventually(() ->
                    assertThat(gateway.metric("countersign_capacity_used")).isZero());
            gateway.assertNothingLeakedOrBlocked();
            gateway.assertDetectorsWork();
        }
    }

    private static void callGrpc(PackagedGateway gateway) {
        ManagedChannel channel = ManagedChannelBuilder.forAddress("127.0.0.1", gateway.port)
                .usePlaintext()
                .build();
        MethodDescriptor<String, String> method = GrpcService.method("shop.Shop/Echo");
        try {
            for (String message : List.of("small", "x".repeat(2 << 20))) {
                assertThat(ClientCalls.blockingUnaryCall(channel, method, CallOptions.DEFAULT, message))
                        .isEqualTo(message);
            }
            assertThatThrownBy(() -> ClientCalls.blockingUnaryCall(channel, method, CallOptions.DEFAULT, "fail"))
                    .hasMessageContaining("NOT_FOUND");
            assertThatThrownBy(() -> ClientCalls.blockingUnaryCall(
                            channel, method, CallOptions.DEFAULT.withDeadlineAfter(Duration.ofMillis(500)), "hang"))
                    .hasMessageContaining("DEADLINE_EXCEEDED");
        } finally {
            channel.shutdownNow();
        }
    }

    private void useWebSockets(PackagedGateway gateway) throws InterruptedException {
        try (WebSocketClient leaving =
                        new WebSocketClient(gateway.port, "/echo", acme.token().with("sid", "leaving"));
                WebSocketClient vanishing = new WebSocketClient(gateway.port, "/echo", acme.token())) {
            assertThat(vanishing.echo("x".repeat(10_000))).hasSize(10_005);
            Request.logout(gateway.port, "acme", acme.logoutToken().with("sid", "leaving"))
                    .send()
                    .assertStatus(200);
            assertThat(leaving.next()).isEqualTo("close 1008 token_revoked");
        }
    }

    /** Each kind is taken to the bound, so that some are shed and the others are given up by their clients. */
    private static void stallAndLeave(PackagedGateway gateway) throws IOException {
        for (Stallers.Stall stall : List.<Stallers.Stall>of(
                all -> all.getOverHttp2("/raw/download", 150),
                all -> all.getOverHttp2("/two/large", 150),
                all -> {
                    for (int n = 0; n < 12; n++) {
                        all.post("/held", 900_000);
                        all.post("/two/upload", 300_000);
                    }
                },
                all -> {
                    for (int n = 0; n < 12; n++) {
                        all.openWebSocket("/raw/socket");
                    }
                    all.stopInsideAFrame();
                })) {
            double before = gateway.metric("countersign_capacity_refusals_total");
            try (Stallers stallers = new Stallers(gateway.port)) {
                stall.by(stallers);
                eventually(() -> assertThat(gateway.metric("countersign_capacity_refusals_total"))
                        .isGreaterThan(before));
            }
            eventually(() ->
                    assertThat(gateway.metric("countersign_capacity_used")).isZero());
        }
    }
}
