package dev.countersign.decision.internal.dpop;

import static dev.countersign.testing.ClientKey.OWNER;
import static dev.countersign.testing.ClientKey.THIEF;
import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.Change;
import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.decision.harness.TestRequest;
import dev.countersign.testing.ClientKey;
import dev.countersign.testing.Crowd;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import io.jsonwebtoken.security.Jwks;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Tokens that are bound to a key (RFC 9449), and their proofs. */
class DpopTest {
    private static final String API = "https://api.example";

    @AutoClose
    static final Issuer keys = new Issuer(Signer.P256);

    private static final String YAML = """
            countersign:
              secrets: ${secret}
              public-url: https://api.example
              cors.allowed-origins: https://app.example
              limits.token-size: 4KB
              issuers:
                plain: {issuer: plain, audiences: api, jwks-uri: "%1$s/keys"}
                allowed: {issuer: allowed, audiences: api, jwks-uri: "%1$s/keys", dpop: allowed}
                required: {issuer: required, audiences: api, jwks-uri: "%1$s/keys", dpop: required}
                off-in-yaml: {issuer: "off", audiences: api, jwks-uri: "%1$s/keys", dpop: off}
              routes:
                all: {path: /**, uri: "${service}", token: {cookie: session, query: token, header: X-Token, subprotocol: bearer}}
                admin: {path: /orders, uri: "${service}", predicates: Query=admin, roles: ADMIN}
                limited: {path: /orders, uri: "${service}", predicates: Query=limited, order: -1, rate-limit: {requests: 1, per: 1h}}
                rewritten: {path: /v1/**, uri: "${service}", filters: StripPrefix=1}
                plain: {path: /plain, uri: "${service}", issuers: plain}
            """.formatted(keys);

    @AutoClose
    static final TestDecider decider = new TestDecider(YAML);

    /** It has no public-url, and room for 64 proofs. */
    @AutoClose
    static final TestDecider small =
            new TestDecider(YAML.replace("public-url: https://api.example", "trusted-proxies: 127.0.0.1")
                    .replace("token-size: 4KB", "cache-size: 1KB"));

    private final Instant now = Instant.now().truncatedTo(ChronoUnit.SECONDS);
    private final String bound = OWNER.bind(tokenOf("allowed")).text();

    @BeforeEach
    void stopTheClock() {
        decider.clock.stopAt(now);
    }

    @AfterAll
    static void noTokenOrProofIsLogged() {

        assertThat(decider.log()).doesNotContain("eyJ");
    }

    private static Token tokenOf(String issuer) {
        return keys.token().with("iss", issuer);
    }

    private Token proof() {
        return OWNER.proof("GET", API + "/orders", bound).issued(now);
    }

    private Outcome send(Token proof) {
        return decider.get("/orders").dpop(bound, proof).send();
    }

    private static String verdict(Outcome outcome) {
        return outcome.summary().replace("401 dpop_invalid", "refused");
    }

    @Test
    void theServiceGetsAnInternalBearerTokenAndNoProof() {
        Outcome outcome = send(proof());

        assertThat(outcome.claims()).containsEntry("sub", "allowed|alice").doesNotContainKey("cnf");
        assertThat(outcome.removedHeaders()).containsExactly("DPoP");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            bound   | DPoP                            | refused  | admitted | admitted
            bound   | Authorization: Bearer <token>   | admitted | refused  | refused
            bound   | Cookie: session=<token>         | admitted | refused  | refused
            bound   | X-Token: <token>                | admitted | refused  | refused
            bound   | Sec-WebSocket-Protocol: bearer, <token> | admitted | refused | refused
            bound   | ?token=<token>                  | admitted | refused  | refused
            unbound | Authorization: Bearer <token>   | admitted | admitted | refused
            unbound | DPoP                            | refused  | refused  | refused
            """)
    void theBindingMustFitTheSchemeAndTheIssuer(
            String kind, String place, String off, String allowed, String required) {
        assertThat(Stream.of("plain", "off", "allowed", "required").map(issuer -> {
                    String token = (kind.equals("bound") ? OWNER.bind(tokenOf(issuer)) : tokenOf(issuer)).text();
                    String filled =
                            place.equals("DPoP") ? "Authorization: DPoP " + token : place.replace("<token>", token);
                    TestRequest request = place.startsWith("?")
                            ? decider.get("/orders" + filled)
                            : decider.get("/orders").headers(filled);
                    return verdict(request.header(
                                    "DPoP",
                                    OWNER.proof("GET", API + "/orders", token)
                                            .issued(now)
                                            .text())
                            .send());
                }))
                .containsExactly(off, off, allowed, required);
    }

    @Test
    void aCachedTokenStillNeedsItsProof() {
        send(proof()).assertAdmitted();

        decider.get("/orders").bearer(bound).send().assertRefused(401, "dpop_invalid");
        decider.get("/orders").header("Authorization", "DPoP " + bound).send().assertRefused(401, "dpop_invalid");
        send(THIEF.proof("GET", API + "/orders", bound).issued(now)).assertRefused(401, "dpop_invalid");
        send(proof()).assertAdmitted();
    }

    @ParameterizedTest
    @ValueSource(strings = {"{\"jkt\": 1}", "{\"jkt\": \"\"}", "{\"jkt\": [\"a\"]}", "\"a\""})
    void aBindingThatCannotBeReadMakesNoBearerToken(String cnf) {
        decider.get("/orders")
                .bearer(tokenOf("allowed").with("{\"cnf\": " + cnf + "}"))
                .send()
                .assertStatus(401);
    }

    @Test
    void whileNoIssuerHasDpopItsSchemeIsUnknown() {
        try (TestDecider without = new TestDecider(YAML.replaceAll("dpop: \\w+", "dpop: off"))) {
            Outcome outcome = without.get("/orders").dpop(bound, proof()).send();

            assertThat(outcome.assertRefused(401, "token_missing").header("WWW-Authenticate"))
                    .isEqualTo("Bearer realm=\"countersign\"");
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            nothing               |
            "iat": now-60         |
            "iat": now+60         |
            "nonce": "any"        |
            header kid any        |
            "iat": now-61         | iat
            "iat": now+61         | iat
            "iat": "today"        | iat
            "iat": 1e300          | iat
            no iat                | iat
            header typ JWT        | typ
            header typ at+jwt     | typ
            no typ                | typ
            unsigned              | alg
            hmac                  | alg
            header alg RS256      | alg
            "exp": now-1          | exp
            no alg                | proof
            no jwk                | jwk
            header jwk a          | jwk
            forged                | sign
            "htm": "POST"         | htm
            "htm": "get"          | htm
            no htm                | htm
            "htu": 1              | htu
            no htu                | htu
            "ath": "another"      | ath
            no ath                | ath
            "jti": ""             | jti
            "jti": 1              | jti
            no jti                | jti
            """)
    void oneChangeToAGoodProof(String change, String cause) {
        Outcome outcome = send(Change.apply(change, proof(), now));

        if (cause == null) {
            outcome.assertAdmitted();
        } else {
            assertThat(outcome.assertRefused(401, "dpop_invalid").detail()).contains(cause);
        }
    }

    @Test
    void aProofIsForOneAccessTokenAndByItsKeyAlone() {
        String sibling = OWNER.bind(tokenOf("allowed")).text();
        Map<String, ?> privateKey =
                Jwks.builder().ecKeyPair(OWNER.signer().pair()).build();

        assertThat(List.of(
                        decider.get("/orders").dpop(sibling, proof()).send(),
                        send(proof().signedBy(THIEF.signer())),
                        send(proof().signedBy(THIEF.signer()).header("jwk", THIEF.jwk())),
                        send(proof().header("jwk", Map.copyOf(privateKey))),
                        send(proof().header("crit", List.of("b")).header("b", 1))))
                .allSatisfy(outcome -> outcome.assertRefused(401, "dpop_invalid"));
        send(proof().header("jwk", OWNER.signer().jwk())).assertAdmitted();
    }

    @ParameterizedTest
    @CsvSource({"RSA, 2048, admitted", "Ed25519, 255, admitted", "RSA, 1024, refused"})
    void otherKindsOfKey(String type, int bits, String expected) {
        Signer signer = bits == 2048 ? Signer.RSA : new Signer("client", Signer.generate(type, bits));
        ClientKey key = new ClientKey(signer);
        String token = key.bind(tokenOf("allowed")).text();

        assertThat(verdict(decider.get("/orders")
                        .dpop(token, key.proof("GET", API + "/orders", token).issued(now))
                        .send()))
                .isEqualTo(expected);
    }

    @Test
    void theHeaderComesOnceAndItAndItsJtiAreOfBoundedLength() {
        send(proof().with("jti", "j".repeat(256))).assertAdmitted();

        assertThat(List.of(
                        send(proof().with("jti", "j".repeat(257))),
                        send(proof().with("padding", "p".repeat(4096))),
                        decider.get("/orders")
                                .dpop(bound, proof())
                                .header("DPoP", proof().text())
                                .send(),
                        decider.get("/orders")
                                .dpop(bound, proof().text() + ", " + proof().text())
                                .send(),
                        decider.get("/orders").dpop(bound, "").send(),
                        decider.get("/orders").dpop(bound, "a.b.c").send(),
                        decider.get("/orders").dpop(bound, bound).send()))
                .allSatisfy(outcome -> outcome.assertRefused(401, "dpop_invalid"));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            /orders?a=b  | https://api.example/orders            | admitted
            /orders      | https://api.example/orders?c=d#e      | admitted
            /orders      | https://api.example/orders?c={d}      | admitted
            /orders      | HTTPS://API.Example:443/orders        | admitted
            /orders      | https://api.example:/orders           | admitted
            /orders      | https://api.example/%6Frders          | admitted
            /orders      | https://api.example/a/.././orders     | admitted
            /%7Ea        | https://api.example/~a                | admitted
            /caf%c3%a9   | https://api.example/caf%C3%A9         | admitted
            /            | https://api.example                   | admitted
            /v1/orders   | https://api.example/v1/orders         | admitted
            /v1/orders   | https://api.example/orders            | refused
            /orders      | http://api.example/orders             | refused
            /orders      | https://api.example:8443/orders       | refused
            /orders      | https://api.example:80/orders         | refused
            /orders      | https://api.example.other.example/orders | refused
            /orders      | https://api.example@other.example/orders | refused
            /orders      | https://other.example/orders          | refused
            /orders      | https://api.example/Orders            | refused
            /orders      | https://api.example/orders/           | refused
            /orders      | https://api.example//orders           | refused
            /orders/1    | https://api.example/orders            | refused
            /orders/1    | https://api.example/orders%2F1        | refused
            /orders      | https://api.example/orders%           | refused
            /orders      | /orders                               | refused
            """)
    void htuIsTheUrlThatTheClientUsed(String target, String htu, String expected) {
        TestRequest request = decider.get(target).header("Host", "other.example");

        assertThat(verdict(request.dpop(bound, proof().with("htu", htu)).send()))
                .isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            X-Other: a                          | http://inner.example:8080/orders  | admitted
            X-Other: a                          | http://inner.example/orders       | refused
            X-Forwarded-Proto: https            | https://inner.example:8080/orders | admitted
            X-Forwarded-Proto: https            | http://inner.example:8080/orders  | refused
            Forwarded: proto=https;host=api.example | https://api.example/orders    | admitted
            """)
    void withoutAPublicUrlTheRequestAndTrustedProxiesSayWhereItWent(String header, String htu, String expected) {
        small.clock.stopAt(now);
        TestRequest request = small.get("/orders").headers("Host: inner.example:8080", header);

        assertThat(verdict(request.dpop(bound, proof().with("htu", htu)).send()))
                .isEqualTo(expected);
    }

    @Test
    void ofManyRequestsWithOneProofOneIsAdmitted() {
        String proof = proof().text();

        List<String> outcomes = Crowd.of(
                16, i -> verdict(decider.get("/orders").dpop(bound, proof).send()));

        assertThat(outcomes).containsOnly("admitted", "refused").containsOnlyOnce("admitted");
    }

    @Test
    void aJtiWorksOnceForEachKeyAndForAsLongAsItsProofIsInDate() {
        Token early = proof().with("jti", "once").issued(now.plusSeconds(60));
        String other = THIEF.bind(tokenOf("allowed")).text();
        send(early).assertAdmitted();

        send(proof().with("jti", "once")).assertRefused(401, "dpop_invalid");
        decider.get("/orders")
                .dpop(
                        other,
                        THIEF.proof("GET", API + "/orders", other).issued(now).with("jti", "once"))
                .send()
                .assertAdmitted();
        for (int second : List.of(0, 60, 119, 120, 121)) {
            decider.clock.stopAt(now.plusSeconds(second));
            send(early).assertRefused(401, "dpop_invalid");
        }
    }

    @Test
    void aProofIsUsedUpByARateLimitButNotByARefusal() {
        Token forbidden = proof();
        decider.get("/orders?admin").dpop(bound, forbidden).send().assertRefused(403, "role_missing");
        decider.get("/orders?limited").dpop(bound, forbidden).send().assertAdmitted();

        Token limited = proof();
        decider.get("/orders?limited").dpop(bound, limited).send().assertRefused(429, "rate_limited");
        send(limited).assertRefused(401, "dpop_invalid");
    }

    @Test
    void aFullStoreRefusesFirstItsLargestHoldersAndThenAllButForgetsNoProof() {
        Instant later = now.plus(Duration.ofHours(1));
        small.clock.stopAt(later);
        TestRequest first = atSmall("greedy");
        first.send().assertAdmitted();

        assertThat(admittedOf(40, "greedy")).isEqualTo(31);
        assertThat(IntStream.range(0, 8).mapToLong(caller -> admittedOf(5, "caller" + caller)))
                .containsOnly(4L);

        atSmall("newcomer").send().assertRefused(503, "service_unavailable");
        assertThat(first.send().status()).isIn(401, 503);
        small.get("/orders").bearer(tokenOf("allowed")).send().assertAdmitted();
        small.clock.advance(Duration.ofMinutes(3));
        atSmall("greedy").send().assertAdmitted();
    }

    private static TestRequest atSmall(String caller) {
        String token = OWNER.bind(tokenOf("allowed").with("sub", caller)).text();
        Token proof = OWNER.proof("GET", "http://" + TestDecider.HOST + "/orders", token);
        return small.get("/orders").dpop(token, proof.issued(small.clock.instant()));
    }

    private static long admittedOf(int requests, String caller) {
        List<String> outcomes = IntStream.range(0, requests)
                .mapToObj(i -> verdict(atSmall(caller).send()))
                .toList();
        assertThat(outcomes).isSubsetOf("admitted", "503 service_unavailable");
        return outcomes.stream().filter("admitted"::equals).count();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            none            | 401 token_missing | Bearer, DPoP
            Bearer expired  | 401 token_expired | Bearer invalid_token, DPoP
            DPoP expired    | 401 token_expired | DPoP invalid_token
            Bearer bound    | 401 dpop_invalid  | DPoP invalid_token
            DPoP bound      | 401 dpop_invalid  | DPoP invalid_dpop_proof
            """)
    void theChallengeOfTheSchemeAtFaultHasTheError(String sent, String refusal, String errors) {
        String expired =
                OWNER.bind(tokenOf("allowed")).expiring(now.minusSeconds(600)).text();
        Outcome outcome = decider.get("/orders")
                .header("Authorization", sent.replace("bound", bound).replace("expired", expired))
                .send();

        assertThat(outcome.summary()).isEqualTo(refusal);
        Map<String, Map<String, String>> challenges = outcome.challenges();
        assertThat(challenges.entrySet())
                .map(each -> (each.getKey() + " " + each.getValue().getOrDefault("error", "")).strip())
                .containsExactly(errors.split(", ", -1));
        assertThat(challenges.get("DPoP").get("algs").split(" ", -1))
                .contains("ES256", "RS256", "PS256", "EdDSA")
                .noneMatch(algorithm -> algorithm.startsWith("HS"));
    }

    @Test
    void aRouteWhoseIssuersHaveNoDpopDoesNotOfferIt() {
        assertThat(decider.get("/plain").send().header("WWW-Authenticate")).isEqualTo("Bearer realm=\"countersign\"");
    }

    @Test
    void anUncheckedBindingIsLoggedOnce() {
        String certificate =
                tokenOf("allowed").with("cnf", Map.of("x5t#S256", "a")).text();
        for (String token : List.of(
                OWNER.bind(tokenOf("plain")).text(),
                OWNER.bind(tokenOf("plain")).text(),
                certificate)) {
            decider.get("/orders").bearer(token).send().assertAdmitted();
        }

        eventually(() -> assertThat(decider.log().lines().filter(line -> line.contains("not checked")))
                .satisfiesOnlyOnce(line -> assertThat(line).contains("Issuer plain"))
                .satisfiesOnlyOnce(line -> assertThat(line).contains("Issuer allowed")));
    }
}
