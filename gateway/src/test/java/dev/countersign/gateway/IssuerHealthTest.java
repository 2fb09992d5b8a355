package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Feed;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.LoginIssuer;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import dev.countersign.testing.Wire;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** How the state of issuers' keys and feeds shows on the management port. Each test has an issuer of its own. */
class IssuerHealthTest {
    private static final Server.Handler FAILING = LoginIssuer.error(503, "down");

    /** Has the keys of all issuers, each at a path of its own, and a feed that never works. */
    @AutoClose
    static final Issuer issuers = issuers();

    @AutoClose
    static final Feed feed = new Feed();

    @AutoClose
    static final Feed strictFeed = new Feed();

    @AutoClose
    static final Server service = new Server()
            .on(
                    "/events",
                    (request, response) -> response.header("Content-Type", "text/event-stream")
                            .sendHeaders()
                            .neverComplete());

    @AutoClose
    static final Gateway gateway =
            new Gateway("""
            countersign:
              secrets: ${secret}
              limits.key-fetch-timeout: 30s
              issuers:
                absent: {issuer: absent, audiences: api, jwks-uri: "${issuers}/absent"}
                failing: {issuer: failing, audiences: api, jwks-uri: "${issuers}/failing", key-refresh: 1s}
                withdrawing: {issuer: withdrawing, audiences: api, jwks-uri: "${issuers}/withdrawing", key-refresh: 1s}
                bloated: {issuer: bloated, audiences: api, jwks-uri: "${issuers}/bloated"}
                keyless: {issuer: keyless, audiences: api, introspection: {client-id: a, client-secret: b, uri: "${issuers}/introspect"}}
                acme: {issuer: acme, audiences: api, jwks-uri: "${issuers}/keys", revocations: {uri: "${feed}/feed", audience: a}}
                strict: {issuer: strict, audiences: api, jwks-uri: "${issuers}/keys", revocations: {uri: "${strictFeed}/feed", audience: a, max-silence: 1m}}
                late: {issuer: late, audiences: api, jwks-uri: "${issuers}/keys", revocations: {uri: "${issuers}/feed", audience: a}}
              routes:
                all: {path: /**, uri: "${service}"}
            """, Map.of("issuers", issuers, "feed", feed, "strictFeed", strictFeed, "service", service));

    private static Issuer issuers() {
        Issuer issuer = new Issuer(Signer.P256)
                .serve("/failing", keySet(Signer.P256))
                .serve("/withdrawing", keySet(Signer.P256))
                .serve("/bloated", Map.of("filler", "x".repeat(1 << 20)));
        issuer.on("/absent", FAILING).on("/feed", FAILING);
        return issuer;
    }

    private static Map<String, Object> keySet(Signer signer) {
        return Map.of("keys", List.of(signer.jwk()));
    }

    @AfterEach
    void resumeTheClock() {
        gateway.clock.resume();
    }

    private static void awaitStatus(String component, String issuer, String status) {
        eventually(() -> assertThat(gateway.health(component)
                        .at("/details/" + issuer + "/status")
                        .asString())
                .isEqualTo(status));
    }

    @Test
    void keysThatNeverCameAreDownUntilTheyCome() {
        awaitStatus("keys", "absent", "DOWN");

        issuers.serve("/absent", keySet(Signer.P256));

        awaitStatus("keys", "absent", "UP");
    }

    @Test
    void keysThatCannotBeRefreshedAreDegradedAndTheirAgeIsMeasured() {
        issuers.on("/failing", FAILING);

        awaitStatus("keys", "failing", "DEGRADED");
        gateway.clock.advance(Duration.ofSeconds(40));
        assertThat(gateway.metric("countersign_keys_age_seconds", "issuer=failing"))
                .isGreaterThanOrEqualTo(40);
    }

    @Test
    void healthSaysWhyKeysAreMissingAndExpectsNoneOfAnIssuerThatIsOnlyAsked() {
        JsonNode details = gateway.health("keys").get("details");

        assertThat(details.get("bloated").toString()).contains("larger than 1048576 bytes");
        assertThat(details.propertyNames()).doesNotContain("keyless");
    }

    @Test
    void aStreamEndsOnceTheKeyOfItsTokenIsWithdrawn() {
        try (Wire stream = gateway.get("/events")
                .bearer(new Token("withdrawing", Signer.P256))
                .open()) {
            stream.head().assertStatus(200);

            issuers.serve("/withdrawing", keySet(Signer.RSA));

            assertThat(stream.chunk()).isEmpty();
        }
    }

    @Test
    void aLostFeedIsDegradedAndTheGatewayStaysReady() {
        feed.revoke("explained");
        String revoked = new Token("acme", Signer.P256).with("sid", "explained").text();
        awaitStatus("revocations", "acme", "UP");
        eventually(
                () -> assertThat(gateway.explain(revoked, "GET /").path("code").asString())
                        .isEqualTo("token_revoked"));
        assertThat(gateway.metric("countersign_revocations_live", "issuer=acme"))
                .isOne();
        assertThat(gateway.metric("countersign_revocations_sessions", "issuer=acme"))
                .isOne();

        feed.close();

        awaitStatus("revocations", "acme", "DEGRADED");
        gateway.clock.advance(Duration.ofSeconds(40));
        assertThat(gateway.metric("countersign_revocations_live", "issuer=acme"))
                .isZero();
        assertThat(gateway.metric("countersign_revocations_age_seconds", "issuer=acme"))
                .isGreaterThanOrEqualTo(40);
        gateway.management("/actuator/health/readiness").send().assertStatus(200);
    }

    @Test
    void aFeedThatIsSilentForLongerThanAllowedIsDown() {
        awaitStatus("revocations", "strict", "UP");

        strictFeed.close();
        awaitStatus("revocations", "strict", "DEGRADED");
        gateway.clock.advance(Duration.ofMinutes(2));

        awaitStatus("revocations", "strict", "DOWN");
    }

    @Test
    void aFeedThatNeverSentASnapshotIsDown() {
        awaitStatus("revocations", "late", "DOWN");

        gateway.management("/actuator/health/revocations").send().assertStatus(503);
    }
}
