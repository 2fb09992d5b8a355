package dev.countersign.decision.internal.mint;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.testing.Countersigned;
import dev.countersign.testing.Crowd;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import dev.countersign.tokens.Json;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** What a service gets in place of the client's token, and for how long the gateway reuses it. */
class InternalTokenTest {
    @AutoClose
    static final Issuer acme = new Issuer(Signer.RSA);

    @AutoClose
    static final Issuer legacy = new Issuer(Signer.P256);

    @AutoClose
    static final TestDecider decider = new TestDecider("""
            countersign:
              secrets: ${secret}
              issuers:
                acme:
                  issuer: ${acme}
                  audiences: [api]
                  roles-claim: [groups]
                  copy-claims: [email, address, iss, aud, sub, idp, roles, exp, nbf, scope, sid, client_id]
                legacy: {issuer: "${legacy}", audiences: [api], subject-prefix: ""}
              routes:
                orders: {path: /orders/**, uri: "${service}", audience: order-service}
                stock: {path: /stock/**, uri: "${service}"}
            """, Map.of("acme", acme, "legacy", legacy));

    /** The start of a key period, so that no test meets a rotation that it did not ask for. */
    private final Instant midnight = Instant.ofEpochSecond(Instant.now().getEpochSecond() / 86_400 * 86_400);

    @BeforeEach
    void stopTheClock() {
        decider.clock.stopAt(midnight);
    }

    private static Countersigned forwarded(String path, String token) {
        return decider.get(path).bearer(token).send().token();
    }

    private static Countersigned forwarded(Token token) {
        return forwarded("/orders", token.text());
    }

    @Test
    void hasExactlyThePromisedHeaderAndClaims() {
        Countersigned token = forwarded(acme.token().with("""
                {"client_id": "shop", "azp": "other", "groups": ["A", "B"], "scope": "read write", "sid": "s1",
                 "email": "a@x.example", "address": {"city": "Zürich"}, "phone": "not copied"}"""));

        assertThat(token.header())
                .containsOnlyKeys("alg", "typ", "kid")
                .containsEntry("alg", "ES256")
                .containsEntry("typ", "at+jwt");
        Map<String, Object> claims = new HashMap<>(token.claims());
        assertThat(token.second("iat")).isEqualTo(midnight.getEpochSecond());
        assertThat(token.second("exp")).isEqualTo(midnight.getEpochSecond() + 60);
        assertThat((String) claims.remove("jti")).isNotBlank();
        claims.keySet().removeAll(Set.of("iat", "exp"));
        assertThat(claims).isEqualTo(Json.readObject("""
                {"iss": "https://countersign.internal", "aud": "order-service", "sub": "acme|alice", "idp": "acme",
                 "client_id": "shop", "roles": ["A", "B"], "scope": "read write", "sid": "s1",
                 "email": "a@x.example", "address": {"city": "Zürich"}}""".getBytes(UTF_8)));
    }

    @Test
    void hasRolesAlwaysButScopeAndSessionOnlyIfThereAreAny() {
        assertThat(forwarded(acme.token()).claims())
                .containsOnlyKeys("iss", "aud", "sub", "idp", "client_id", "roles", "iat", "exp", "jti")
                .containsEntry("roles", List.of());
    }

    @Test
    void clientIdFallsBackToAzpAndThenToTheIssuersName() {
        assertThat(forwarded(acme.token().with("azp", "web")).claims()).containsEntry("client_id", "web");
        assertThat(forwarded(acme.token()).claims()).containsEntry("client_id", "acme");
    }

    @Test
    void audienceIsTheRoutesNameByDefault() {
        assertThat(forwarded("/stock", acme.token().text()).claims()).containsEntry("aud", "stock");
    }

    @Test
    void copiedClaimsNeverReplaceTheGatewaysOwn() {
        assertThat(forwarded(acme.token()
                                .with("idp", "@gateway")
                                .with("roles", List.of("ADMIN"))
                                .with("nbf", 1))
                        .claims())
                .containsEntry("idp", "acme")
                .containsEntry("roles", List.of())
                .containsEntry("sub", "acme|alice")
                .containsEntry("aud", "order-service")
                .doesNotContainKey("nbf");
    }

    @Test
    void anIssuerWithoutRolesClaimGivesNoRoles() {
        assertThat(forwarded(legacy.token().with("roles", List.of("ADMIN"))).claims())
                .containsEntry("roles", List.of());
    }

    @Test
    void anEmptyPrefixGivesTheRawSubjectButNotAnotherIssuers() {
        assertThat(forwarded(legacy.token()).claims())
                .containsEntry("sub", "alice")
                .containsEntry("idp", "legacy");
        for (String stolen : List.of("acme|alice", "@gateway|revocations")) {
            decider.get("/orders")
                    .bearer(legacy.token().with("sub", stolen))
                    .send()
                    .assertRefused(401, "claim_invalid");
        }
    }

    @Test
    void neverOutlivesTheIncomingTokenAndItsSkew() {
        assertThat(forwarded(acme.token().expiring(midnight.plusSeconds(10))).second("exp"))
                .isEqualTo(midnight.getEpochSecond() + 40);
    }

    @Test
    void isRefusedWhenItComesBackIn() {
        decider.get("/orders").bearer(forwarded(acme.token()).text()).send().assertRefused(401, "issuer_unknown");
    }

    @Test
    void staysSmallForATokenOfNineKilobytes() {
        String large = acme.token()
                .with(
                        "memberOf",
                        IntStream.range(0, 300)
                                .mapToObj(i -> "department-group-" + i)
                                .toList())
                .text();

        assertThat(large.length()).isGreaterThan(9000);
        assertThat(forwarded("/orders", large).text().length()).isLessThan(600);
    }

    @Test
    void isReusedForHalfItsLifeAndNoLonger() {
        String incoming = acme.token().text();
        Countersigned first = forwarded("/orders", incoming);

        decider.clock.advance(Duration.ofMillis(29_999));
        assertThat(forwarded("/orders", incoming)).isEqualTo(first);
        decider.clock.advance(Duration.ofMillis(1));
        Countersigned second = forwarded("/orders", incoming);
        assertThat(second.second("iat")).isEqualTo(first.second("iat") + 30);
        assertThat(second.claims().get("jti")).isNotEqualTo(first.claims().get("jti"));
    }

    @Test
    void isNotReusedOnceItsKeyStopsSigningThoughThatKeyStaysPublished() {
        String incoming = acme.token().text();
        decider.clock.stopAt(midnight.minusSeconds(1));
        JsonNode keysBefore = decider.publicKeys();
        Countersigned before = forwarded("/orders", incoming);

        decider.clock.stopAt(midnight);
        Countersigned after = forwarded("/orders", incoming);

        assertThat(after.header().get("kid")).isNotEqualTo(before.header().get("kid"));
        assertThat(decider.verified(before.text())).isEqualTo(before);
        assertThat(Countersigned.verified("Bearer " + after.text(), keysBefore)).isEqualTo(after);
    }

    @Test
    void aCachedTokenIsRefusedFromTheMomentItExpires() {
        String incoming = acme.token().expiring(midnight.plusSeconds(5)).text();
        forwarded("/orders", incoming);

        decider.clock.advance(Duration.ofMillis(34_999));
        forwarded("/orders", incoming);
        decider.clock.advance(Duration.ofMillis(1));
        decider.get("/orders").bearer(incoming).send().assertRefused(401, "token_expired");
    }

    @Test
    void aCachedTokenLendsNothingToAForgeryOfIt() {
        String good = acme.token().text();
        String other = acme.token().with("sub", "bob").text();
        forwarded("/orders", good);
        forwarded("/orders", other);

        String crossed = good.substring(0, good.lastIndexOf('.')) + other.substring(other.lastIndexOf('.'));
        decider.get("/orders").bearer(crossed).send().assertRefused(401, "signature_invalid");
    }

    @Test
    void noCacheMixesUpCallersTokensOrAudiences() {
        // Few subjects and one jti, so that a cache keyed on either would show.
        List<String> tokens = IntStream.range(0, 12)
                .mapToObj(i -> acme.token()
                        .with("sub", "user" + i % 3)
                        .with("jti", "same")
                        .with("groups", "role" + i)
                        .text())
                .toList();
        List<String> audiences = List.of("order-service", "stock");

        List<Outcome> outcomes = Crowd.of(
                96,
                i -> decider.get(i / 12 % 2 == 0 ? "/orders" : "/stock")
                        .bearer(tokens.get(i % 12))
                        .send());

        for (int i = 0; i < 96; i++) {
            assertThat(outcomes.get(i).claims())
                    .containsEntry("sub", "acme|user" + i % 3)
                    .containsEntry("roles", List.of("role" + i % 12))
                    .containsEntry("aud", audiences.get(i / 12 % 2));
        }
    }

    @Test
    void publishesThePreviousCurrentAndNextKeyUnderTheirThumbprints() throws GeneralSecurityException {
        JsonNode keys = decider.publicKeys().get("keys");

        assertThat(keys.size()).isEqualTo(3);
        for (JsonNode key : keys) {
            assertThat(key.propertyNames()).containsExactlyInAnyOrder("kty", "crv", "x", "y", "kid", "alg", "use");
            String members =
                    "{\"crv\":\"P-256\",\"kty\":\"EC\",\"x\":%s,\"y\":%s}".formatted(key.get("x"), key.get("y"));
            assertThat(key.get("kid").asString())
                    .isEqualTo(
                            Token.base64Url(MessageDigest.getInstance("SHA-256").digest(members.getBytes(UTF_8))));
        }
    }
}
