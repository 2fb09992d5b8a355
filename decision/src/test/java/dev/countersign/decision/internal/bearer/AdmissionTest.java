package dev.countersign.decision.internal.bearer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.decision.harness.TestRequest;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Which tokens get in. Each row changes one thing in a valid token. */
class AdmissionTest {
    @AutoClose
    static final Issuer acme = new Issuer(Signer.RSA);

    @AutoClose
    static final Issuer partner = new Issuer(Signer.OTHER_RSA);

    @AutoClose
    static final Issuer forgersKeys = new Issuer(Signer.OTHER_RSA);

    @AutoClose
    static final TestDecider decider = new TestDecider("""
            countersign:
              secrets: ${secret}
              issuers:
                acme: {issuer: "${acme}", audiences: [api, second-api], roles-claim: roles}
                partner:
                  issuer: ${partner}
                  audiences: api
                  roles-claim: roles
                  scopes-claim: permissions
                  subject-claim: oid
                  algorithms: RS256
                  types: at+jwt
                  clock-skew: 0s
                  require: {email_verified: true, "https://partner.example/tier": [gold, silver]}
              routes:
                any: {path: /any, uri: "${service}"}
                login: {path: /login, uri: "${service}", access: public}
                optional: {path: /optional, uri: "${service}", access: optional, issuers: acme}
            """, Map.of("acme", acme, "partner", partner));

    /** The rows name times that are a second from a limit, so the clock must not run while they wait for their turn. */
    @BeforeAll
    static void stopTheClock() {
        decider.clock.stopAt(Instant.now());
    }

    private static Token partners() {
        return partner.token()
                .header("typ", "application/AT+JWT")
                .with("oid", 42)
                .with("email_verified", true)
                .with("https://partner.example/tier", "silver");
    }

    static Stream<Arguments> acceptable() {
        Instant now = decider.clock.instant();
        return Stream.of(
                arguments("aud as an array", acme.token().with("aud", List.of("elsewhere", "second-api"))),
                arguments("white space around the JSON", acme.token().spelt(json -> " \r\n\t" + json + "\n ")),
                arguments("no typ", acme.token().without("typ")),
                arguments("typ at+jwt", acme.token().header("typ", "at+jwt")),
                arguments("no kid", acme.token().without("kid")),
                arguments("exp with a fraction", acme.token().with("exp", now.getEpochSecond() + 3600.5)),
                arguments("nbf within the skew", acme.token().with("nbf", now.getEpochSecond() + 25)),
                arguments("an unknown header", acme.token().header("nonce", "x")),
                arguments("every assertion met", partners()));
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("acceptable")
    void accepts(String change, Token token) {
        decider.get("/any").bearer(token).send().assertAdmitted();
    }

    static Stream<Arguments> unacceptable() {
        Instant now = decider.clock.instant();
        Signer forger = Signer.OTHER_RSA.named(Signer.RSA.id());
        return Stream.of(
                arguments("token_expired", "past the skew", acme.token().expiring(now.minusSeconds(31))),
                arguments("token_expired", "no skew allowed", partners().expiring(now.minusSeconds(1))),
                arguments("token_not_yet_valid", "nbf ahead", acme.token().with("nbf", now.getEpochSecond() + 3600)),
                arguments("issuer_unknown", "empty iss", acme.token().with("iss", "")),
                arguments("issuer_unknown", "no iss", acme.token().without("iss")),
                arguments("issuer_unknown", "a trailing slash", acme.token().with("iss", acme + "/")),
                arguments("algorithm_not_allowed", "unsigned", acme.token().unsigned()),
                arguments(
                        "algorithm_not_allowed",
                        "unsigned, in capitals",
                        acme.token().unsigned().header("alg", "NONE")),
                arguments(
                        "algorithm_not_allowed",
                        "the public key as a secret",
                        acme.token().signedWithSecret(Signer.RSA.publicPem())),
                arguments("algorithm_not_allowed", "not in the list", partners().signedBy(Signer.P256)),
                arguments("key_unknown", "another issuer's key", acme.token().signedBy(Signer.OTHER_RSA)),
                arguments(
                        "signature_invalid",
                        "another key under the kid",
                        acme.token().signedBy(forger)),
                arguments(
                        "signature_invalid",
                        "its own key in jwk",
                        acme.token().signedBy(forger).header("jwk", forger.jwk())),
                arguments(
                        "key_unknown",
                        "its own keys in jku",
                        acme.token().signedBy(Signer.OTHER_RSA).header("jku", forgersKeys + "/keys")),
                arguments("audience_mismatch", "another aud", acme.token().with("aud", "API")),
                arguments("audience_mismatch", "an empty aud", acme.token().with("aud", List.of())),
                arguments("claim_invalid", "no exp", acme.token().without("exp")),
                arguments("claim_invalid", "no sub", acme.token().without("sub")),
                arguments("claim_invalid", "exp as text", acme.token().with("exp", "tomorrow")),
                arguments("claim_invalid", "nbf as an array", acme.token().with("nbf", List.of(1))),
                arguments("claim_invalid", "iss as a number", acme.token().with("iss", 7)),
                arguments("claim_invalid", "sub as an object", acme.token().with("sub", Map.of("id", "a"))),
                arguments("claim_invalid", "aud with a number", acme.token().with("aud", List.of("api", 1))),
                arguments("claim_invalid", "a logout token", acme.token().header("typ", "logout+jwt")),
                arguments(
                        "claim_invalid", "a typ that is not listed", partners().header("typ", "JWT")),
                arguments(
                        "claim_invalid", "a required claim differs", partners().with("email_verified", false)),
                arguments(
                        "claim_invalid",
                        "a required claim is missing",
                        partners().without("https://partner.example/tier")),
                arguments(
                        "token_malformed", "a critical extension", acme.token().header("crit", List.of("x"))),
                arguments(
                        "token_malformed",
                        "a claim twice",
                        acme.token().spelt(json -> json.replace("\"sub\"", "\"sub\":\"bob\",\"sub\""))),
                arguments("token_malformed", "over 16 KB", acme.token().with("filler", "x".repeat(13_000))));
    }

    @ParameterizedTest(name = "{0}: {1}")
    @MethodSource("unacceptable")
    void refuses(String code, String change, Token token) {
        Outcome outcome = decider.get("/any").bearer(token).send().assertRefused(401, code);

        assertThat(outcome.header("WWW-Authenticate")).contains("error=\"invalid_token\"");
        assertThat(forgersKeys.seen).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"bearer %s", "BEARER %s", "Bearer  %s", "Bearer %s "})
    void readsTheSchemeInAnySpelling(String spelling) {
        decider.get("/any")
                .header("authorization", spelling.formatted(acme.token().text()))
                .send()
                .assertAdmitted();
    }

    @ParameterizedTest
    @ValueSource(strings = {"X", "", "..", "a.b.c", "a.b.c.d.e", "null", "e30.e30.", "ü.ü.ü", "a b"})
    void refusesWhatIsNoToken(String text) {
        decider.get("/any").bearer(text).send().assertRefused(401, "token_malformed");
    }

    @Test
    void challengesWithoutAnErrorWhenThereIsNoToken() {
        for (TestRequest request :
                List.of(decider.get("/any"), decider.get("/any").header("Authorization", "Basic YTpi"))) {
            assertThat(request.send().assertRefused(401, "token_missing").header("WWW-Authenticate"))
                    .doesNotContain("error");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"/any", "/optional", "/login"})
    void refusesTwoAuthorizationHeaders(String path) {
        decider.get(path).bearer(acme.token()).bearer(acme.token()).send().assertRefused(400, "invalid_request");
    }

    @Test
    void anExpiredTokenCostsItsIssuerNothing() {
        long fetches = acme.seen.size();
        decider.clock.advance(Duration.ofSeconds(11));
        Token token =
                acme.token().header("kid", "unknown").expiring(Instant.now().minusSeconds(600));

        Outcome outcome = decider.get("/any").bearer(token).send();

        outcome.assertRefused(401, "token_expired");
        assertThat((long) acme.seen.size()).isEqualTo(fetches);
    }
}
