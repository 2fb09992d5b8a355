package dev.countersign.decision.internal.introspection;

import static dev.countersign.testing.Eventually.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.Change;
import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.decision.harness.Timers;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/** Opaque tokens, and the gateway's calls to their issuers. */
class IntrospectionTest {
    private static final String CLIENT_SECRET = "hunter2 +:%";

    @AutoClose
    static final Issuer acme = new Issuer(Signer.P256);

    /** Serves the other issuers, whose {@code iss} is their name. */
    @AutoClose
    static final Issuer other = new Issuer(Signer.P256);

    @AutoClose
    static final Server elsewhere = new Server();

    private static final String YAML = """
            countersign:
              secrets: ${secret}
              trusted-proxies: 127.0.0.1
              issuers:
                acme:
                  issuer: ${acme}
                  audiences: api
                  roles-claim: [realm, roles]
                  copy-claims: email
                  introspection: {client-id: the gateway, client-secret: "${client-secret}"}
                keyless:
                  issuer: ${other}/keyless
                  require: {client_id: [web]}
                  introspection: {client-id: a, client-secret: "${client-secret}", uri: "${other}/introspect", cache: 0s}
                wary:
                  issuer: wary
                  audiences: api
                  jwks-uri: ${other}/keys
                  introspection: {client-id: a, client-secret: "${client-secret}", uri: "${other}/introspect", jwts: true}
                signed: {issuer: signed, audiences: api, jwks-uri: "${other}/keys"}
              routes:
                acme: {path: /acme/**, uri: "${service}", issuers: [acme, signed]}
                keyless: {path: /keyless, uri: "${service}", issuers: keyless}
                wary: {path: /wary, uri: "${service}", issuers: wary}
                signed: {path: /signed, uri: "${service}", issuers: signed}
                public: {path: /public, uri: "${service}", access: public}
            """;
    private static final Map<String, Object> VALUES =
            Map.of("acme", acme, "other", other, "client-secret", CLIENT_SECRET);

    @AutoClose
    static final TestDecider decider = new TestDecider(YAML, VALUES);

    private Instant now;

    /** Only ever forwards, and far enough that each test finds its allowance of calls whole. */
    @BeforeEach
    void moveTheClockOn() {
        now = decider.clock.instant().plusSeconds(60).truncatedTo(ChronoUnit.SECONDS);
        decider.clock.stopAt(now);
    }

    @AfterAll
    static void noTokenOrSecretIsLogged() {
        assertThat(decider.log()).doesNotContain("opaque-", "junk-", "eyJ", "hunter2");
    }

    private static Outcome call(String token) {
        return decider.get("/acme").bearer(token).send();
    }

    @Test
    void theServiceGetsWhatAJwtWithTheseClaimsWouldGiveIt() {
        Token claims = acme.token().with("""
                {"realm": {"roles": ["CLERK"]}, "scope": "read write", "email": "a@shop.example", "client_id": "web", "sid": "s"}""");
        Map<String, Object> ofTheJwt = call(claims.text()).claims();

        assertThat(call(acme.opaque(claims)).claims())
                .containsEntry("roles", List.of("CLERK"))
                .usingRecursiveComparison()
                .ignoringFields("jti")
                .isEqualTo(ofTheJwt);
    }

    @Test
    void theCallIsAFormWithBasicAuthenticationAsInRfc7662() {
        String token = acme.introspect("opaque-a+b/c~==", Issuer.active(acme.token()));

        call(token).assertAdmitted();

        assertThat(acme.callsAbout(token)).singleElement().satisfies(call -> {
            assertThat(call.method() + " " + call.target()).isEqualTo("POST /introspect");
            assertThat(call.header("Content-Type")).startsWith("application/x-www-form-urlencoded");
            assertThat(call.header("Authorization"))
                    .as("each half form-encoded, as in RFC 6749, 2.3.1")
                    .isEqualTo("Basic "
                            + Base64.getEncoder().encodeToString("the+gateway:hunter2+%2B%3A%25".getBytes(UTF_8)));
        });
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            nothing                        | admitted
            no iss                         | admitted
            no exp                         | admitted
            "token_type": "Bearer"         | admitted
            "token_type": "access_token"   | admitted
            "token_use": "access_token"    | admitted
            "typ": "Bearer"                | admitted
            "active": false                | 401 token_inactive
            "token_type": "refresh_token"  | 401 claim_invalid
            "token_use": "refresh_token"   | 401 claim_invalid
            "token_use": "id"              | 401 claim_invalid
            "typ": "Refresh"               | 401 claim_invalid
            "typ": "Offline"               | 401 claim_invalid
            "typ": "ID"                    | 401 claim_invalid
            "iss": "signed"                | 401 issuer_unknown
            "exp": now-31                  | 401 token_expired
            "exp": "soon"                  | 401 claim_invalid
            "nbf": now+31                  | 401 token_not_yet_valid
            "aud": "another"               | 401 audience_mismatch
            no aud                         | 401 audience_mismatch
            no sub                         | 401 claim_invalid
            no active                      | 503 issuer_unavailable
            "active": "true"               | 503 issuer_unavailable
            """)
    void oneChangeToAGoodResponse(String change, String expected) {
        Token claims = Change.apply(change, acme.token().with("active", true), now);

        assertThat(call(acme.opaque(Issuer.json(claims.claims()))).summary()).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            401 | {"error": "invalid_client"}
            500 | <good>
            201 | <good>
            302 | <good>
            200 | ''
            200 | <html>
            200 | [true]
            """)
    void anyOtherResponseIs503AndIsNotRemembered(int status, String body) {
        String good = "{\"active\": true, \"sub\": \"alice\", \"aud\": \"api\"}";
        String token = acme.opaque((request, response) -> response.status(status)
                .header("Location", elsewhere + "/introspect")
                .sendString(Mono.just(body.replace("<good>", good))));

        call(token).assertRefused(503, "issuer_unavailable");

        assertThat(elsewhere.seen).isEmpty();
        call(acme.introspect(token, Issuer.active(acme.token()))).assertAdmitted();
    }

    @Test
    void theLogSaysThatTheIssuerTurnedTheGatewayAway() {
        String token = acme.opaque((request, response) -> response.status(401).send());

        // Only the first of a series of failures is logged, so this test needs a decider that has seen none.
        try (TestDecider fresh = new TestDecider(YAML, VALUES)) {
            fresh.get("/acme").bearer(token).send().assertRefused(503, "issuer_unavailable");

            assertThat(fresh.log().lines()).anyMatch(line -> line.contains("401") && line.contains("secret"));
        }
    }

    @Test
    void anIssuerThatHangsOrIsDownIs503AndItsJwtsGoOnWorking() {
        try (Timers timers = new Timers();
                TestDecider impatient = new TestDecider(YAML, VALUES)) {
            String unanswered = acme.opaque((request, response) -> Mono.never());
            CompletableFuture<Outcome> waiting =
                    impatient.get("/acme").bearer(unanswered).start();
            eventually(() -> assertThat(acme.callsAbout(unanswered)).hasSize(1));

            timers.advance(Duration.ofSeconds(30));

            Outcome.of(waiting).assertRefused(503, "issuer_unavailable");
        }
        String token = acme.opaque(acme.token());
        call(acme.token().text()).assertAdmitted();
        acme.close();
        try {
            call(token).assertRefused(503, "issuer_unavailable");
            call(acme.token().text()).assertAdmitted();
        } finally {
            acme.reopen();
        }
        call(token).assertAdmitted();
    }

    @Test
    void anIssuerWithNoKeysAndNoAudTakesRequireAndWithNoCacheIsAskedEachTime() {
        Token claims = other.token().without("iss", "aud");
        String token = other.opaque(claims.with("client_id", "web"));

        decider.get("/keyless").bearer(token).send().assertAdmitted();
        other.revoke(token);
        decider.get("/keyless").bearer(token).send().assertRefused(401, "token_inactive");

        decider.get("/keyless")
                .bearer(other.opaque(claims.with("client_id", "rival")))
                .send()
                .assertRefused(401, "claim_invalid");
        assertThat(other.seen).noneMatch(request -> request.target().contains("keyless"));
    }

    @Test
    void aTokenIsShownOnlyToTheIssuerOfItsRouteAndIsRememberedForThatOneAlone() {
        String token = acme.opaque(acme.token());
        decider.get("/signed").bearer(token).send().assertRefused(401, "token_malformed");
        decider.get("/public").bearer(token).send().assertAdmitted();
        assertThat(acme.callsAbout(token)).isEmpty();

        call(token).assertAdmitted();
        assertThat(other.callsAbout(token)).isEmpty();

        decider.get("/wary").bearer(token).send().assertRefused(401, "token_inactive");
        call(token).assertAdmitted();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            /acme | nothing                 | 0 | admitted
            /acme | no aud                  | 1 | admitted
            /acme | no sub                  | 1 | admitted
            /acme | no aud; forged          | 0 | 401 signature_invalid
            /acme | no aud; unsigned        | 0 | 401 algorithm_not_allowed
            /acme | no aud; "exp": now-31   | 0 | 401 token_expired
            /acme | no aud; header typ logout+jwt | 0 | 401 claim_invalid
            /acme | "iss": "stranger"       | 0 | 401 issuer_unknown
            /acme | "iss": "signed"; no aud | 0 | 401 audience_mismatch
            /wary | "iss": "wary"           | 1 | admitted
            /wary | "iss": "wary"; forged   | 0 | 401 signature_invalid
            """)
    void whichJwtsAreSentToTheIssuer(String path, String change, int calls, String expected) {
        String token = Change.apply(change, acme.token(), now).text();
        acme.introspect(token, Issuer.active(acme.token()));
        other.introspect(token, Issuer.active(other.token().without("iss")));

        assertThat(decider.get(path).bearer(token).send().summary()).isEqualTo(expected);

        assertThat(acme.callsAbout(token)).hasSize(path.equals("/acme") ? calls : 0);
        assertThat(other.callsAbout(token)).hasSize(path.equals("/wary") ? calls : 0);
    }

    @ParameterizedTest
    @ValueSource(strings = {"opaque-a.b.c", "opaque-a.b.c.d.e", "opaque-v2.local"})
    void dotsDoNotMakeATokenAJwt(String token) {
        call(acme.introspect(token, Issuer.active(acme.token()))).assertAdmitted();
    }

    @Test
    void aTokenThatIsTooLargeIsNotSent() {
        String token = "junk-" + "x".repeat(17_000);

        call(token).assertRefused(401, "token_malformed");

        assertThat(acme.callsAbout(token)).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"/acme", "/wary"})
    void aRevokedTokenWorksForAsLongAsTheCacheAndNoLonger(String path) {
        Issuer issuer = path.equals("/acme") ? acme : other;
        String token = path.equals("/acme")
                ? "opaque-revoked"
                : other.token().with("iss", "wary").text();
        issuer.introspect(token, Issuer.active(issuer.token().without("iss")));
        decider.get(path).bearer(token).send().assertAdmitted();
        issuer.revoke(token);

        decider.clock.advance(Duration.ofSeconds(29));
        decider.get(path).bearer(token).send().assertAdmitted();
        assertThat(issuer.callsAbout(token)).hasSize(1);

        decider.clock.advance(Duration.ofSeconds(2));
        decider.get(path).bearer(token).send().assertRefused(401, "token_inactive");
    }

    @Test
    void anActiveTokenIsNotRememberedPastItsExp() {
        String token = acme.opaque(acme.token().expiring(now.plusSeconds(10)));
        call(token).assertAdmitted();
        acme.revoke(token);

        decider.clock.advance(Duration.ofSeconds(11));

        call(token).assertRefused(401, "token_inactive");
    }

    @Test
    void anInactiveTokenIsRememberedForFiveSeconds() {
        call("opaque-late").assertRefused(401, "token_inactive");
        acme.introspect("opaque-late", Issuer.active(acme.token()));
        call("opaque-late").assertRefused(401, "token_inactive");

        decider.clock.advance(Duration.ofMillis(5001));

        call("opaque-late").assertAdmitted();
    }

    private static Server.Handler heldUntil(Sinks.Empty<Void> release) {
        Server.Handler active = Issuer.active(acme.token());
        return (request, response) ->
                release.asMono().then(Mono.defer(() -> Mono.from(active.apply(request, response))));
    }

    private static CompletableFuture<Outcome> begin(String token) {
        return decider.get("/acme").bearer(token).start();
    }

    @Test
    void requestsWithOneTokenShareOneCallThoughTheFirstGoesAway() {
        Sinks.Empty<Void> release = Sinks.empty();
        String token = acme.opaque(heldUntil(release));
        CompletableFuture<Outcome> first = begin(token);
        eventually(() -> assertThat(acme.callsAbout(token)).hasSize(1));
        List<CompletableFuture<Outcome>> rest =
                IntStream.range(0, 20).mapToObj(i -> begin(token)).toList();

        first.cancel(true);
        call(acme.token().text()).assertAdmitted();
        release.tryEmitEmpty().orThrow();

        assertThat(rest.stream().map(Outcome::of).map(Outcome::status)).containsOnly(200);
        assertThat(acme.callsAbout(token)).hasSize(1);
    }

    @Test
    void thirtyTwoCallsRunAtOnceAndABoundedNumberWait() {
        Sinks.Empty<Void> release = Sinks.empty();
        Server.Handler held = heldUntil(release);
        double refused = decider.metric("countersign.refusals", "code=issuer_unavailable");
        acme.seen.clear();
        List<CompletableFuture<Outcome>> clients = IntStream.range(0, 32 + 1024 + 5)
                .mapToObj(i -> begin(acme.opaque(held)))
                .toList();
        try {
            assertThat(clients).filteredOn(CompletableFuture::isDone).hasSize(5);
            eventually(() -> assertThat(acme.count("/introspect")).isEqualTo(32));
            call(acme.token().text()).assertAdmitted();
        } finally {
            release.tryEmitEmpty().orThrow();
        }

        assertThat(clients.stream().map(Outcome::of).filter(outcome -> !outcome.isAdmitted()))
                .hasSize(5)
                .allSatisfy(outcome -> outcome.assertRefused(503, "issuer_unavailable"));
        assertThat(decider.metric("countersign.refusals", "code=issuer_unavailable"))
                .isEqualTo(refused + 5);
    }

    private static Outcome from(String address, String token) {
        return decider.get("/acme")
                .header("X-Forwarded-For", address)
                .bearer(token)
                .send();
    }

    /** Sends made-up tokens, and gives the number of calls that they cause. */
    private static long flood(int tokens, IntFunction<String> address) {
        acme.seen.clear();
        List<String> outcomes = IntStream.range(0, tokens)
                .mapToObj(
                        i -> from(address.apply(i), "junk-" + UUID.randomUUID()).summary())
                .toList();
        assertThat(outcomes).isSubsetOf("401 token_inactive", "503 issuer_unavailable");
        assertThat(outcomes).filteredOn("401 token_inactive"::equals).hasSize((int) acme.count("/introspect"));
        return acme.count("/introspect");
    }

    @ParameterizedTest
    @CsvSource({"192.0.2.1, 192.0.2.2", "2001:db8::%x, 2001:db8:0:1::1"})
    void junkFromOneAddressIsBoundedAndLocksOutNoOther(String flooder, String neighbour) {
        assertThat(flood(110, flooder::formatted)).isEqualTo(100);

        from(neighbour, acme.opaque(acme.token())).assertAdmitted();
        decider.clock.advance(Duration.ofSeconds(1));
        assertThat(flood(30, flooder::formatted)).isEqualTo(20);
    }

    @Test
    void junkFromAllIsBoundedAndLocksOutNoCallerAtWork() {
        String working = acme.opaque(acme.token());
        from("198.51.100.1", working).assertAdmitted();
        decider.clock.advance(Duration.ofSeconds(31));

        assertThat(flood(210, i -> "198.51.100." + i)).isEqualTo(200);

        from("203.0.113.1", acme.opaque(acme.token())).assertRefused(503, "issuer_unavailable");
        from("198.51.100.1", working).assertAdmitted();
        assertThat(acme.callsAbout(working)).hasSize(1);
        decider.get("/wary").bearer("junk-elsewhere").send().assertRefused(401, "token_inactive");
        decider.clock.advance(Duration.ofSeconds(1));
        assertThat(flood(110, i -> "198.51.100." + i)).isEqualTo(100);
    }

    @Test
    void callsThatFindActiveTokensCountAgainstNoBound() {
        assertThat(IntStream.range(0, 210)
                        .map(i -> call(acme.opaque(acme.token())).status()))
                .containsOnly(200);
    }
}
