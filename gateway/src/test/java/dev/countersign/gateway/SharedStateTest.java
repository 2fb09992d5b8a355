package dev.countersign.gateway;

import static dev.countersign.testing.ClientKey.OWNER;
import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Crowd;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Redis;
import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import dev.countersign.testing.WebSocketClient;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

/** Used proofs and logouts at two gateways with a real Redis. {@link RedisClusterTest} runs it all on a cluster. */
@Tag("heavy")
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class SharedStateTest {
    private static final String YAML = """
            countersign:
              secrets: ${secret}
              redis.uri: ${redis}
              public-url: https://api.example
              trusted-proxies: 127.0.0.1
              issuers:
                acme: {issuer: "${acme}", audiences: api, dpop: allowed, back-channel-logout: {client-ids: web}}
                strict: {issuer: strict, audiences: api, jwks-uri: "${acme}/keys", back-channel-logout: {client-ids: web, max-silence: 1h}}
                deaf: {issuer: deaf, audiences: api, jwks-uri: "${acme}/keys"}
              routes:
                all: {path: /**, uri: "${service}"}
                limited: {path: /limited, uri: "${service}", access: public, rate-limit: {requests: 1, per: 1h}}
            """;
    private static final String STREAM = "countersign:logouts:1:acme";

    private final Issuer acme = new Issuer(Signer.P256);
    private final Server service = new Server().on("/socket", Server::echo);
    private final String bound = OWNER.bind(acme.token()).text();

    List<Redis> nodes;
    Gateway one;
    Gateway other;

    List<Redis> createRedis() {
        return List.of(new Redis());
    }

    /** Starts whatever is not running, and returns once it serves. */
    void startRedis() {
        nodes.forEach(Redis::start);
    }

    private Gateway gatewayAt(Redis node) {
        return new Gateway(YAML, Map.of("acme", acme, "service", service, "redis", node));
    }

    @BeforeAll
    void start() {
        nodes = createRedis();
        startRedis();
        one = gatewayAt(nodes.get(0));
        other = gatewayAt(nodes.get(nodes.size() / 2));
    }

    @BeforeEach
    void awaitBothGateways() {
        startRedis();
        for (Gateway gateway : List.of(one, other)) {
            gateway.recordLog();
            gateway.clock.resume();
            eventually(() -> {
                Response health = gateway.management("/actuator/health").send();
                assertThat(health.json().get("status").asString())
                        .as(health.body())
                        .isEqualTo("UP");
                assertThat(IntStream.range(0, 10)
                                .map(i -> send(gateway, proof()).status()))
                        .containsOnly(200);
            });
        }
    }

    @AfterAll
    void stop() {
        try (acme;
                service;
                Gateway first = one;
                Gateway second = other) {
            assertThat(first.log() + second.log()).doesNotContain("eyJ", Redis.PASSWORD);
        } finally {
            nodes.forEach(Redis::close);
        }
    }

    private String cli(String... arguments) {
        return nodes.get(0).cli(arguments);
    }

    private Token proof() {
        return OWNER.proof("GET", "https://api.example/", bound);
    }

    private Response send(Gateway gateway, Token proof) {
        return gateway.get("/").dpop(bound, proof).send();
    }

    private Token session(String id) {
        return acme.token().with("sid", id);
    }

    private static Response call(Gateway gateway, Token token) {
        return gateway.get("/").bearer(token).send();
    }

    private Response logOut(Gateway gateway, String session) {
        return Request.logout(gateway.port(), "acme", acme.logoutToken().with("sid", session))
                .send();
    }

    @Test
    void ofManyRequestsWithOneProofAtBothGatewaysOneIsAdmitted() {
        for (int round = 0; round < 10; round++) {
            Token proof = proof();

            assertThat(Crowd.of(8, i -> send(i % 2 == 0 ? one : other, proof).status()))
                    .containsOnly(200, 401)
                    .containsOnlyOnce(200);
        }
    }

    @Test
    void aProofsKeyExpiresNinetySecondsAfterItsIat() {
        List<String> before = proofKeys();
        Instant issued = Instant.now().plusSeconds(40);

        send(one, proof().issued(issued)).assertStatus(200);

        assertThat(proofKeys())
                .filteredOn(key -> !before.contains(key))
                .singleElement()
                .satisfies(key -> assertThat(Long.parseLong(cli("expiretime", key)) - issued.getEpochSecond())
                        .isBetween(89L, 110L));
    }

    private List<String> proofKeys() {
        return nodes.stream()
                .flatMap(node -> node.cli("keys", "countersign:dpop:1:*").lines())
                .toList();
    }

    @Test
    void aRedisThatIsFullTakesNoProof() {
        nodes.forEach(node -> node.cli("config", "set", "maxmemory", "1"));
        try {
            send(one, proof()).assertRefused(503, "service_unavailable");
            call(one, acme.token()).assertStatus(200);
        } finally {
            nodes.forEach(node -> node.cli("config", "set", "maxmemory", "0"));
        }
    }

    @Test
    void aLogoutAtOneGatewayEndsTokensAndStreamsAtTheOtherAndOutlastsARestart() throws InterruptedException {
        Token earlier = acme.token().with("sub", "bob").issued(Instant.now().minusSeconds(10));
        try (WebSocketClient bySid = new WebSocketClient(other.port(), "/socket", session("leaving"));
                WebSocketClient bySub = new WebSocketClient(one.port(), "/socket", earlier);
                WebSocketClient staying = new WebSocketClient(other.port(), "/socket", session("staying"))) {
            logOut(one, "leaving").assertStatus(200);
            assertThat(cli("xrange", STREAM, "-", "+")).isNotBlank().doesNotContain("eyJ");
            Request.logout(other.port(), "acme", acme.logoutToken().with("sub", "bob"))
                    .send()
                    .assertStatus(200);

            assertThat(List.of(bySid.next(), bySub.next())).containsOnly("close 1008 token_revoked");
            assertThat(staying.echo("hello")).isEqualTo("text hello");
        }
        try (Gateway restarted = gatewayAt(nodes.get(0))) {
            for (Gateway gateway : List.of(one, other, restarted)) {
                awaitLogouts(gateway, session("leaving"));
                call(gateway, earlier).assertRefused(401, "token_revoked");
                call(gateway, session("staying")).assertStatus(200);
                call(gateway, session("leaving").with("iss", "deaf")).assertStatus(200);
            }
        }
    }

    /** Until the gateway has read the stream, the token may get 503, but it never works. */
    private static void awaitLogouts(Gateway gateway, Token ended) {
        eventually(() -> {
            Response response = call(gateway, ended);
            if (response.status() == 200) {
                throw new IllegalStateException("A token that was logged out has been admitted");
            }
            response.assertRefused(401, "token_revoked");
        });
    }

    @Test
    void theSameLogoutAgainAddsNothingToRedis() {
        Token logout = acme.logoutToken().with("sid", "repeated");
        Request.logout(one.port(), "acme", logout).send().assertStatus(200);
        eventually(() -> call(other, session("repeated")).assertStatus(401));
        String length = cli("xlen", STREAM);

        for (Gateway gateway : List.of(one, other)) {
            Request.logout(gateway.port(), "acme", logout).send().assertStatus(200);
        }

        assertThat(cli("xlen", STREAM)).isEqualTo(length);
    }

    @Test
    void pastAHundredThousandLogoutsTheOldestIsDroppedAndTokensOfItsAgeAreRefused() {
        String stream = "countersign:logouts:1:busy";
        long hourAgo = Instant.now().minusSeconds(3600).toEpochMilli();
        cli("eval", """
                for n = 1, 100000 do
                  redis.call('XADD', KEYS[1], ARGV[1] .. '-' .. n, 'entry',
                      '{"tenant":"","sid":"s' .. n .. '","sub":null,"issuedAt":' .. ARGV[1] .. ',"heardAt":' .. ARGV[1] .. '}')
                end""", "1", stream, "" + hourAgo);
        Map<String, Object> values = Map.of("acme", acme, "service", service, "redis", nodes.get(0));
        try (Gateway busy = new Gateway(YAML.replace("  acme: {", "  busy: {"), values)) {
            awaitLogouts(busy, session("s100000"));

            Request.logout(busy.port(), "busy", acme.logoutToken().with("sid", "one more"))
                    .send()
                    .assertStatus(200);

            assertThat(cli("xlen", stream)).isEqualTo("100000");
            call(busy, session("s1").issued(Instant.now().minusSeconds(3700))).assertRefused(401, "token_revoked");
            call(busy, session("any").issued(Instant.now().minusSeconds(3500))).assertStatus(200);
        } finally {
            cli("del", stream);
        }
    }

    @Test
    void anOutageAfterWhichRedisIsEmpty() {
        Token strict = acme.token().with("iss", "strict");
        logOut(one, "before").assertStatus(200);
        eventually(() -> call(other, session("before")).assertStatus(401));

        nodes.forEach(Redis::close);

        send(one, proof()).assertRefused(503, "service_unavailable");
        call(other, session("before")).assertRefused(401, "token_revoked");
        call(other, session("staying")).assertStatus(200);
        logOut(one, "during").assertRefused(503, "service_unavailable");
        call(one, session("during")).assertRefused(401, "token_revoked");

        call(other, strict).assertStatus(200);
        other.clock.advance(Duration.ofMinutes(61));
        eventually(() -> call(other, strict).assertRefused(503, "service_unavailable"));
        call(other, session("staying")).assertStatus(200);

        try (Gateway newcomer = gatewayAt(nodes.get(0))) {
            call(newcomer, session("staying")).assertRefused(503, "service_unavailable");
            call(newcomer, acme.token().with("iss", "deaf")).assertStatus(200);

            startRedis();
            awaitLogouts(newcomer, session("before"));
            eventually(() -> call(other, strict).assertStatus(200));
            for (Gateway gateway : List.of(other, newcomer)) {
                eventually(() -> call(gateway, session("during")).assertRefused(401, "token_revoked"));
                eventually(() -> call(gateway, session("before")).assertRefused(401, "token_revoked"));
                eventually(() -> call(gateway, session("staying")).assertStatus(200));
            }
            eventually(() -> send(one, proof()).assertStatus(200));
        }
    }
}
