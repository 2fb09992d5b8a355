package dev.countersign.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.countersign.testing.Issuer;
import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Which tokens get in, and where. Each row changes one thing in a valid token. */
class AdmissionTest {
    @AutoClose
    static final Issuer acme = new Issuer(Signer.RSA);

    @AutoClose
    static final Issuer partner = new Issuer(Signer.OTHER_RSA);

    @AutoClose
    static final Server service = new Server();

    @AutoClose
    static final Gateway gateway = new Gateway("""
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
                staff: {path: /staff, uri: "${service}", issuers: [acme], roles: [ADMIN, EDITOR]}
                scoped: {path: /scoped, uri: "${service}", scopes: [read, write]}
            """, Map.of("acme", acme, "partner", partner, "service", service));

    @BeforeEach
    void forgetRequests() {
        service.seen.clear();
    }

    private static Token partners() {
        return partner.token()
                .header("typ", "application/AT+JWT")
                .with("oid", 42)
                .with("email_verified", true)
                .with("https://partner.example/tier", "silver");
    }

    static Stream<Arguments> acceptable() {
        Instant now = Instant.now();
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
        assertThat(gateway.get("/any").bearer(token).send().assertStatus(200).body())
                .isEqualTo("ok");
    }

    static Stream<Arguments> unacceptable() {
        Instant now = Instant.now();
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
                        acme.token().signedBy(Signer.OTHER_RSA).header("jku", service + "/keys")),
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
        Response answer = gateway.get("/any").bearer(token).send().assertRefused(401, code);

        assertThat(answer.header("WWW-Authenticate")).contains("error=\"invalid_token\"");
        assertThat(service.seen).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"bearer %s", "BEARER %s", "Bearer  %s", "Bearer %s "})
    void readsTheSchemeInAnySpelling(String spelling) {
        gateway.get("/any")
                .header("authorization", spelling.formatted(acme.token().text()))
                .send()
                .assertStatus(200);
    }

    @ParameterizedTest
    @ValueSource(strings = {"X", "", "..", "a.b.c", "a.b.c.d.e", "null", "e30.e30.", "ü.ü.ü", "a b"})
    void refusesWhatIsNoToken(String text) {
        gateway.get("/any").bearer(text).send().assertRefused(401, "token_malformed");
    }

    @Test
    void challengesWithoutAnErrorWhenThereIsNoToken() {
        for (Request request :
                List.of(gateway.get("/any"), gateway.get("/any").header("Authorization", "Basic YTpi"))) {
            assertThat(request.send().assertRefused(401, "token_missing").header("WWW-Authenticate"))
                    .doesNotContain("error");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"/any", "/optional", "/login"})
    void refusesTwoAuthorizationHeaders(String path) {
        gateway.get(path).bearer(acme.token()).bearer(acme.token()).send().assertRefused(400, "invalid_request");
    }

    @Test
    void anExpiredTokenCostsItsIssuerNothing() {
        long fetches = acme.seen.size();
        gateway.clock.advance(Duration.ofSeconds(11));
        Token token =
                acme.token().header("kid", "unknown").expiring(Instant.now().minusSeconds(600));

        Response answer = gateway.get("/any").bearer(token).send();
        gateway.clock.resume();

        answer.assertRefused(401, "token_expired");
        assertThat((long) acme.seen.size()).isEqualTo(fetches);
    }

    @Test
    void aPublicRouteIgnoresAnyTokenAndForwardsNoIdentity() {
        for (String token : List.of(
                acme.token().text(), acme.token().expiring(Instant.EPOCH).text(), "junk")) {
            gateway.request("POST", "/login").bearer(token).body("{}").send().assertStatus(200);
            assertThat(service.last().header("Authorization")).isNull();
        }
    }

    @Test
    void anOptionalRouteTakesAGoodTokenOrNone() {
        gateway.get("/optional").send().assertStatus(200);
        assertThat(service.last().header("Authorization")).isNull();
        gateway.get("/optional").bearer(acme.token()).send().assertStatus(200);
        assertThat(gateway.tokenOf(service.last()).claims()).containsEntry("sub", "acme|alice");

        gateway.get("/optional")
                .bearer(acme.token().expiring(Instant.EPOCH))
                .send()
                .assertRefused(401, "token_expired");
        gateway.get("/optional").bearer(partners()).send().assertRefused(403, "issuer_not_allowed");
    }

    @Test
    void anyOneRoleWillDoButOnlyFromAnAllowedIssuer() {
        gateway.get("/staff").bearer(acme.token()).send().assertRefused(403, "role_missing");
        gateway.get("/staff")
                .bearer(acme.token().with("roles", List.of("admin")))
                .send()
                .assertRefused(403, "role_missing");
        gateway.get("/staff")
                .bearer(partners().with("roles", List.of("ADMIN")))
                .send()
                .assertRefused(403, "issuer_not_allowed");
        assertThat(service.seen).isEmpty();

        gateway.get("/staff")
                .bearer(acme.token().with("roles", List.of("USER", "EDITOR")))
                .send()
                .assertStatus(200);
    }

    @Test
    void aTokenThatPassedOneRouteStillMeetsTheNextOnesRule() {
        String token = acme.token().text();
        gateway.get("/any").bearer(token).send().assertStatus(200);

        gateway.get("/staff").bearer(token).send().assertRefused(403, "role_missing");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{\"scope\":\"write x read\"}",
                "{\"scope\":[\"read\",\"write\"]}",
                "{\"scp\":\"read write\"}",
                "{\"scp\":[\"read\",\"write\"]}"
            })
    void readsScopesFromEitherClaimInEitherForm(String claims) {
        gateway.get("/scoped").bearer(acme.token().with(claims)).send().assertStatus(200);
    }

    @Test
    void needsAllScopes() {
        Response answer = gateway.get("/scoped")
                .bearer(acme.token().with("scope", "read writer"))
                .send();

        assertThat(answer.assertRefused(403, "scope_missing").header("WWW-Authenticate"))
                .contains("error=\"insufficient_scope\"");
    }

    @Test
    void readsTheSubjectAndScopesFromTheClaimsThatTheIssuerNames() {
        gateway.get("/scoped")
                .bearer(partners().with("scope", "read write"))
                .send()
                .assertRefused(403, "scope_missing");
        gateway.get("/scoped")
                .bearer(partners().with("permissions", List.of("read", "write")))
                .send()
                .assertStatus(200);

        assertThat(gateway.tokenOf(service.last()).claims())
                .containsEntry("sub", "partner|42")
                .containsEntry("scope", "read write");
    }
}
