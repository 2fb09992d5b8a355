package dev.countersign.service;

import static dev.countersign.service.OnRealPorts.problem;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.jsonwebtoken.JwtBuilder;
import io.jsonwebtoken.Jwts;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.SmartLifecycle;
import org.springframework.test.web.reactive.server.WebTestClient;
import reactor.core.publisher.Hooks;

/** A service started as in production, while both of its gateways are down. Only the second ever comes up. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class GatewayKeysTest {
    private static final Duration PATIENCE = Duration.ofSeconds(60);

    private final RotatingGateway dead = new RotatingGateway();
    private final RotatingGateway gateway = new RotatingGateway();
    private ConfigurableApplicationContext service;
    private WebTestClient client;
    private WebTestClient operator;

    @BeforeAll
    void startsWhileTheGatewayIsDownAndNeverCallsThatA401() {
        dead.up = false;
        gateway.up = false;
        service = NotesApplication.withOwnEventLoops()
                .run(
                        "--server.address=127.0.0.1",
                        "--server.port=0",
                        "--management.server.port=0",
                        "--spring.reactor.context-propagation=auto",
                        "--countersign.service.audience=notes",
                        "--countersign.service.clock-skew=0s",
                        "--countersign.service.public-endpoints=/open/**",
                        "--countersign.service.gateway-uri=" + dead.uri() + "," + gateway.uri() + "/");
        client = OnRealPorts.client(service.getEnvironment().getProperty("local.server.port", int.class));
        operator = OnRealPorts.client(service.getEnvironment().getProperty("local.management.port", int.class));

        String token = gateway.token().compact();
        problem(get("/me", token), 503, "keys_unavailable");
        problem(get("/open/greeting", token), 503, "keys_unavailable");
        client.get().uri("/open/greeting").exchange().expectStatus().isOk();
        operator.get()
                .uri("/actuator/health/readiness")
                .exchange()
                .expectStatus()
                .isOk();

        gateway.up = true;
        awaitStatus(token, 200);
    }

    @AfterAll
    void asksClientsToLetGoOfTheirConnectionsBeforeItStops() {
        // Holds the shutdown in the phase before the server's, so that the test does not race it.
        CompletableFuture<Void> seen = new CompletableFuture<>();
        service.getBeanFactory().registerSingleton("hold", new Hold(seen));
        assertThat(connectionHeader()).isEmpty();
        CompletableFuture<Void> closing = CompletableFuture.runAsync(service::close);
        try {
            await().atMost(PATIENCE).until(() -> connectionHeader().contains("close"));
        } finally {
            seen.complete(null);
            closing.join();
        }
        gateway.close();
        dead.close();
        Hooks.disableAutomaticContextPropagation();
    }

    @Test
    void followsRotationAndDropsCachedTokensOfAWithdrawnKey() {
        String old = gateway.token().compact();
        awaitStatus(old, 200);
        gateway.rotate();
        awaitStatus(gateway.token().compact(), 200);
        problem(get("/me", old), 401, "key_unknown");
    }

    @Test
    void aCachedTokenStillExpires() {
        String brief = await().atMost(PATIENCE)
                .until(
                        () -> gateway.token()
                                .claim("exp", Instant.now().getEpochSecond() + 2)
                                .compact(),
                        token -> status(token) == 200);
        awaitStatus(brief, 401);
        problem(get("/me", brief), 401, "token_expired");
    }

    @Test
    void theClientsOwnValidTokenIsRefused() {
        var clients = gateway.token()
                .issuer("https://login.example")
                .signWith(Jwts.SIG.ES256.keyPair().build().getPrivate());
        refused(clients, "issuer_unknown");
    }

    @Test
    void onlyTheWholeInternalFormPasses() {
        refused(gateway.token().claim("exp", null), "claim_invalid");
        refused(gateway.token().subject(null), "claim_invalid");
        refused(gateway.token().claim("idp", null), "claim_invalid");
        refused(gateway.token().signWith(Jwts.SIG.HS256.key().build()), "algorithm_not_allowed");
    }

    @Test
    void theRequestIdCanReachEveryLogLine() {
        get("/mdc", gateway.token().compact())
                .header("X-Request-Id", "req-7")
                .exchange()
                .expectBody(String.class)
                .isEqualTo("req-7");
    }

    @Test
    void metricsAreOnTheManagementPortWhichIsOnLoopback() {
        assertThat(service.getEnvironment().getProperty("management.server.address"))
                .isEqualTo("127.0.0.1");
        operator.get()
                .uri("/actuator/prometheus")
                .exchange()
                .expectBody(String.class)
                .value(metrics -> assertThat(metrics)
                        .contains("countersign_refusals_total{code=\"keys_unavailable\"}", "http_server_requests"));
    }

    private record Hold(CompletableFuture<Void> until) implements SmartLifecycle {
        @Override
        public void start() {}

        @Override
        public void stop() {
            until.join();
        }

        @Override
        public boolean isRunning() {
            return true;
        }

        @Override
        public int getPhase() {
            return DEFAULT_PHASE - 1;
        }
    }

    private List<String> connectionHeader() {
        return client.get()
                .uri("/open/greeting")
                .exchange()
                .expectStatus()
                .isOk()
                .expectBody()
                .returnResult()
                .getResponseHeaders()
                .getConnection();
    }

    private void refused(JwtBuilder token, String code) {
        problem(get("/me", token.compact()), 401, code);
    }

    private void awaitStatus(String token, int status) {
        await().atMost(PATIENCE).until(() -> status(token) == status);
    }

    private int status(String token) {
        return get("/me", token)
                .exchange()
                .expectBody()
                .returnResult()
                .getStatus()
                .value();
    }

    private WebTestClient.RequestHeadersSpec<?> get(String path, String token) {
        return client.get().uri(path).headers(headers -> headers.setBearerAuth(token));
    }
}
