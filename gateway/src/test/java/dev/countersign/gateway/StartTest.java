package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.countersign.testing.Countersigned;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Response;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import dev.countersign.testing.WebSocketClient;
import dev.countersign.testing.Wire;
import io.jsonwebtoken.Jwts;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.springframework.boot.SpringApplication;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/** Configurations that need a gateway each. */
class StartTest {
    private static final String ONE_ROUTE = """
              issuers:
                acme: {issuer: "${acme}", audiences: api}
              routes:
                all: {path: /**, uri: "${service}"}
            """;

    @AutoClose
    static final Issuer acme = new Issuer(Signer.RSA);

    @AutoClose
    static final Server service = new Server();

    private static Gateway startWith(String... keys) {
        return new Gateway(
                "countersign:\n  " + String.join("\n  ", keys) + "\n" + ONE_ROUTE,
                Map.of("acme", acme, "service", service));
    }

    private static Countersigned call(Gateway gateway, String token) {
        gateway.get("/").bearer(token).send().assertStatus(200);
        return gateway.tokenOf(service.last());
    }

    @Test
    void theWholeSampleStartsAndDoesWhatItSays() {
        String sample = """
                countersign:
                  secrets: ["${COUNTERSIGN_SECRET}"]        # base64; or from a file; or internal.key-file
                  internal:
                    issuer: https://countersign.internal    # default
                    lifetime: 60s                           # default
                    type: at+jwt                            # default; JWT for verifiers that insist on it
                  issuers:
                    acme:                                   # its name: [a-z0-9-]+
                      issuer: https://login.example/realms/acme   # exact match; a list for several spellings
                      jwks-uri: ${acme}/keys
                      audiences: [shop-api]
                      require: {token_use: access}
                      algorithms: [RS256]
                      clock-skew: 30s
                      subject-claim: sub
                      roles-claim: [realm_access, roles]
                      copy-claims: [email]
                  routes:
                    orders:
                      path: /orders/**
                      methods: [GET, POST]
                      uri: ${service}
                      audience: order-service
                      access: authenticated
                      issuers: [acme]
                      roles: [ADMIN]
                      scopes: [orders.read]
                      rate-limit: {requests: 100, per: 1s}
                      filters: [StripPrefix=1]
                  cors:
                    allowed-origins: [https://app.example]
                """;
        Token token = new Token("https://login.example/realms/acme", Signer.RSA).with("""
                {"aud": "shop-api", "token_use": "access", "realm_access": {"roles": ["ADMIN"]}, "scope": "orders.read", "email": "a@x.example"}""");

        try (Gateway gateway =
                new Gateway(sample, Map.of("COUNTERSIGN_SECRET", Gateway.SECRET, "acme", acme, "service", service))) {
            Response answer = gateway.get("/orders/7")
                    .header("Origin", "https://app.example")
                    .bearer(token)
                    .send()
                    .assertStatus(200);

            assertThat(answer.header("Access-Control-Allow-Origin")).isEqualTo("https://app.example");
            assertThat(service.last().target()).isEqualTo("/7");
            assertThat(gateway.tokenOf(service.last()).claims())
                    .containsEntry("aud", "order-service")
                    .containsEntry("email", "a@x.example");
            gateway.request("DELETE", "/orders/7").bearer(token).send().assertRefused(404, "not_found");
            gateway.get("/docs").send().assertRefused(404, "not_found");
        }
    }

    @Test
    void theFirstSecretSignsAndAllArePublishedSoThatReplicasAgreeWhileOneIsReplaced() {
        String next = Gateway.newSecret();
        Path file = Scratch.file("secrets", next + "\r\n" + Gateway.SECRET + "\r\n\r\n");
        try (Gateway before = startWith("secrets: ${secret}, " + next);
                Gateway after = startWith("secret-file: " + file)) {
            Countersigned old = call(before, acme.token().text());
            assertThat(after.tokenOf(service.last())).isEqualTo(old);

            Countersigned fresh = call(after, acme.token().text());
            assertThat(before.tokenOf(service.last())).isEqualTo(fresh);
            assertThat(fresh.header().get("kid")).isNotEqualTo(old.header().get("kid"));
        }
    }

    @Test
    void anOperatorsOwnKeyFileSignsAndIsReadAgainWhenItChanges() throws IOException {
        Signer next = Signer.p256("next");
        Path file = Scratch.file("own.pem", Signer.P256.privatePem());
        String token = acme.token().text();
        try (Gateway gateway =
                startWith("internal: {key-file: '" + file + "', issuer: own, type: JWT, lifetime: 5m}")) {
            Countersigned first = call(gateway, token);
            var parsed = Jwts.parser()
                    .verifyWith(Signer.P256.pair().getPublic())
                    .requireIssuer("own")
                    .build()
                    .parseSignedClaims(first.text());
            assertThat(parsed.getHeader().getType()).isEqualTo("JWT");
            assertThat(first.second("exp") - first.second("iat")).isEqualTo(300);

            Scratch.replace(file, "half a file");
            eventually(() -> assertThat(gateway.log()).contains("Keeping the earlier keys"));
            assertThat(call(gateway, token).header()).isEqualTo(first.header());

            Scratch.replace(file, next.privatePem() + Signer.P256.privatePem());
            eventually(() -> assertThat(call(gateway, token).header()).isNotEqualTo(first.header()));
            assertThat(gateway.get(Gateway.PUBLIC_KEYS).send().body())
                    .contains(
                            next.jwk().get("x").toString(),
                            first.header().get("kid").toString())
                    .doesNotContain("\"d\"");
        }
    }

    @Test
    void theManagementPortIsNeverTheMainOne() {
        SpringApplication application = new SpringApplication(GatewayConfiguration.class);

        assertThatThrownBy(() -> application.run("--server.port=8080", "--management.server.port=8080"))
                .hasMessageContaining("it must differ from server.port");
    }

    @Test
    void limitsCanBeChanged() {
        try (Server silent = new Server().on("/keys", (request, response) -> Mono.never());
                Gateway gateway = new Gateway("""
                        server: {max-http-request-header-size: 64KB, netty.idle-timeout: 2s}
                        countersign:
                          secrets: ${secret}
                          limits: {token-size: 40KB, key-fetch-timeout: 200ms}
                          issuers:
                            local: {issuer: local, audiences: api, secret: "${secret}"}
                            silent: {issuer: silent, audiences: api, jwks-uri: "${silent}/keys"}
                          routes:
                            all: {path: /**, uri: "${service}"}
                        """, Map.of("silent", silent, "service", service));
                Wire idle = new Wire(gateway.port())) {
            Token token = new Token("local", Signer.P256).signedWithSecret(Gateway.SECRET);

            gateway.get("/")
                    .bearer(token.with("filler", "x".repeat(28_000)))
                    .send()
                    .assertStatus(200);
            gateway.get("/")
                    .bearer(token.with("filler", "x".repeat(32_000)))
                    .send()
                    .assertRefused(401, "token_malformed");
            gateway.get("/").bearer(new Token("silent", Signer.P256)).send().assertRefused(503, "keys_unavailable");
            assertThat(gateway.health("keys").toString()).contains("no response within 200 ms");
            assertThat(idle.rest()).isEmpty();
        }
    }

    @Test
    void aShutdownFinishesRequestsAndEndsStreams() throws InterruptedException {
        Sinks.One<String> late = Sinks.one();
        service.on("/late", (request, response) -> response.sendString(late.asMono()));
        service.on(
                "/socket",
                (request, response) ->
                        response.sendWebsocket((in, out) -> in.receive().then()));
        try (Gateway gateway = startWith("secrets: ${secret}");
                WebSocketClient client = new WebSocketClient(gateway.port(), "/socket", acme.token());
                Wire wire = gateway.get("/late").bearer(acme.token()).open()) {
            eventually(() -> assertThat(service.count("/late")).isOne());

            CompletableFuture<Void> stopping =
                    CompletableFuture.runAsync(gateway::close, task -> new Thread(task).start());

            assertThat(client.next()).isEqualTo("close 1001 service_unavailable");
            late.tryEmitValue("done").orThrow();
            assertThat(wire.response().assertStatus(200).body()).isEqualTo("done");
            stopping.join();
        }
    }
}
