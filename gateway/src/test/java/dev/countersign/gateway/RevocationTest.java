package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Feed;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** The gateway's side of an issuer's revocation feed. */
class RevocationTest {
    private static final String SYNCED = "{\"type\":\"synced\"}\n";

    @AutoClose
    static final Issuer acme = new Issuer(Signer.RSA);

    @AutoClose
    static final Issuer strict = new Issuer(Signer.P256);

    @AutoClose
    static final Issuer late = new Issuer(Signer.P256);

    @AutoClose
    static final Feed feed = new Feed();

    @AutoClose
    static final Feed replica = new Feed();

    @AutoClose
    static final Server lateFeed =
            new Server().on("/feed", (request, response) -> response.status(503).send());

    @AutoClose
    static final Server service = new Server();

    @AutoClose
    static final Gateway gateway = new Gateway(
            """
            countersign:
              secrets: ${secret}
              issuers:
                acme: {issuer: "${acme}", audiences: api, revocations: {uri: "${feed}/feed", audience: accounts}}
                late: {issuer: "${late}", audiences: api, revocations: {uri: "${lateFeed}/feed", audience: accounts}}
                strict:
                  issuer: ${strict}
                  audiences: api
                  revocations: {uri: "${feed}/missing, ${replica}/feed", audience: accounts, max-silence: 1m}
              routes:
                all: {path: /**, uri: "${service}"}
            """,
            Map.of(
                    "acme",
                    acme,
                    "strict",
                    strict,
                    "late",
                    late,
                    "feed",
                    feed,
                    "replica",
                    replica,
                    "lateFeed",
                    lateFeed,
                    "service",
                    service));

    @BeforeEach
    void followBothFeeds() {
        gateway.clock.resume();
        eventually(() -> assertThat(List.of(status("acme"), status("strict"))).containsOnly("UP"));
        // A heartbeat that came while the last test had moved the clock lies in the future until the next one.
        for (String issuer : List.of("issuer=acme", "issuer=strict")) {
            eventually(() -> assertThat(gateway.metric("countersign_revocations_age_seconds", issuer))
                    .isBetween(0.0, 10.0));
        }
    }

    private static String status(String issuer) {
        return gateway.health("revocations")
                .at("/details/" + issuer + "/status")
                .asString();
    }

    private static Response call(String token) {
        return gateway.get("/").bearer(token).send();
    }

    private static Response call(Issuer issuer, String session) {
        return call(issuer.token().with("sid", session).text());
    }

    @Test
    void theGatewayReadsTheFeedWithATokenOfItsOwn() {
        assertThat(gateway.tokenOf(replica.last()).claims())
                .containsEntry("aud", "accounts")
                .containsEntry("idp", "@gateway")
                .containsEntry("sub", "@gateway|revocations");
    }

    @Test
    void aCachedTokenIsRefusedOnceItsSessionEndsAndUntilItExpires() {
        Instant expiry = Instant.now().plusSeconds(600);
        String token = acme.token().with("sid", "cached").expiring(expiry).text();
        call(token).assertStatus(200);

        feed.revoke("cached");

        eventually(() -> call(token).assertRefused(401, "token_revoked"));
        call(acme, "cached").assertRefused(401, "token_revoked");
        call(acme, "another").assertStatus(200);
        call(strict, "cached").assertStatus(200);
        gateway.clock.stopAt(expiry.plusSeconds(29));
        call(token).assertRefused(401, "token_revoked");
    }

    @Test
    void aLostFeedShowsInHealthAndMetricsAndWhatFellInTheGapIsLearntLater() {
        feed.close();
        try {
            eventually(() -> assertThat(status("acme")).isEqualTo("DEGRADED"));
            assertThat(gateway.metric("countersign_revocations_live", "issuer=acme"))
                    .isZero();
            gateway.clock.advance(Duration.ofMinutes(10));
            assertThat(gateway.metric("countersign_revocations_age_seconds", "issuer=acme"))
                    .isGreaterThanOrEqualTo(600);
            gateway.management("/actuator/health/readiness").send().assertStatus(200);
            feed.revoke("in-the-gap");
            call(acme, "in-the-gap").assertStatus(200);
        } finally {
            feed.reopen();
        }

        eventually(() -> call(acme, "in-the-gap").assertRefused(401, "token_revoked"));
    }

    @Test
    void withMaxSilenceALongOutageIs503AndNever401() {
        replica.close();
        try {
            eventually(() -> assertThat(status("strict")).isEqualTo("DEGRADED"));
            call(strict, "any").assertStatus(200);

            gateway.clock.advance(Duration.ofSeconds(61));

            call(strict, "any").assertRefused(503, "service_unavailable");
            assertThat(status("strict")).isEqualTo("DOWN");
        } finally {
            replica.reopen();
        }
        eventually(() -> call(strict, "any").assertStatus(200));
    }

    @Test
    void anIssuersTokensGet503UntilAWholeSnapshotHasComeInChunksOfAnySize() {
        call(late, "fine").assertRefused(503, "service_unavailable");
        call(acme, "fine").assertStatus(200);
        gateway.management("/actuator/health/revocations").send().assertStatus(503);
        String snapshot = IntStream.range(0, 2000)
                .mapToObj(i -> "{\"type\":\"revoked\",\"sid\":\"ü" + i + "\",\"until\":9999999999}\r\n")
                .collect(Collectors.joining("", "{\"type\":\"heartbeat\"}\n{\"type\":\"newer\"}\n\n", ""));

        for (String broken : List.of(
                snapshot,
                "{\"type\":\"revoked\"}\n" + SYNCED,
                "<html>\n" + SYNCED,
                "{\"type\":\"" + "x".repeat(40_000) + "\"}\n" + SYNCED)) {
            lateFeed.on("/feed", (request, response) -> response.sendString(Mono.just(broken), UTF_8));
            int before = lateFeed.seen.size();
            eventually(() -> assertThat(lateFeed.seen).hasSizeGreaterThan(before + 1));
            call(late, "fine").assertRefused(503, "service_unavailable");
        }

        lateFeed.on(
                "/feed",
                (request, response) -> response.sendString(
                                Flux.just(snapshot + SYNCED.substring(0, 9), SYNCED.substring(9)), UTF_8)
                        .neverComplete());
        eventually(() -> call(late, "fine").assertStatus(200));
        call(late, "ü1999").assertRefused(401, "token_revoked");
        assertThat(gateway.metric("countersign_revocations_sessions", "issuer=late"))
                .isEqualTo(2000);

        int connections = lateFeed.seen.size();
        eventually(() -> assertThat(lateFeed.seen)
                .as("a feed without heartbeats is dropped")
                .hasSizeGreaterThan(connections));
    }

    @Test
    void explainOnTheManagementPortKnowsOfRevocations() {
        feed.revoke("explained");
        String question = "{\"token\": \"%s\"}"
                .formatted(acme.token().with("sid", "explained").text());

        eventually(() -> assertThat(gateway.management("POST", "/explain")
                        .header("Content-Type", "application/json")
                        .body(question)
                        .send()
                        .json()
                        .get("code")
                        .asString())
                .isEqualTo("token_revoked"));
    }
}
