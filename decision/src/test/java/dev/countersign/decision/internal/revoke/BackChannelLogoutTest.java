package dev.countersign.decision.internal.revoke;

import static dev.countersign.decision.harness.TokenCalls.basic;
import static dev.countersign.testing.ClientKey.OWNER;
import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.Change;
import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.decision.harness.TokenCalls;
import dev.countersign.decision.harness.TokenResult;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** An issuer's back-channel logout: which tokens it ends, and which logout tokens are refused. */
class BackChannelLogoutTest {
    @AutoClose
    static final Issuer acme = new Issuer(Signer.P256);

    private static final String YAML = """
            countersign:
              secrets: ${secret}
              public-url: https://api.example
              issuers:
                acme: {issuer: "%1$s", audiences: [api, web], dpop: allowed, back-channel-logout: {client-ids: [web, app]}}
                by-oid: {issuer: by-oid, audiences: api, jwks-uri: "%1$s/keys", subject-claim: oid, back-channel-logout: {client-ids: web}}
                saas: {issuer: "https://saas.example/{tenant}", tenants: any, audiences: api, jwks-uri: "%1$s/keys", back-channel-logout: {client-ids: web}}
                sibling: {issuer: sibling, audiences: api, jwks-uri: "%1$s/keys", back-channel-logout: {client-ids: web}}
                down: {issuer: down, audiences: api, jwks-uri: "%1$s/no-keys", back-channel-logout: {client-ids: web}}
                deaf: {issuer: deaf, audiences: api, jwks-uri: "%1$s/keys"}
              services:
                orders: {secret: "${orders}", may-call: stock}
              routes:
                orders: {path: /**, uri: "${service}"}
            """.formatted(acme);
    private static final String SERVICE_SECRET = TestDecider.newSecret();

    @AutoClose
    static final TestDecider decider = new TestDecider(YAML, Map.of("orders", SERVICE_SECRET));

    private final Instant now = Instant.now().truncatedTo(ChronoUnit.SECONDS);

    private String user;
    private String session;

    @BeforeEach
    void takeANewUserAndSession() {
        user = "user-" + UUID.randomUUID();
        session = "session-" + UUID.randomUUID();
    }

    @BeforeEach
    void stopTheClock() {
        decider.clock.stopAt(now);
    }

    @AfterAll
    static void noTokenIsLogged() {
        assertThat(decider.log()).doesNotContain("eyJ");
    }

    private Token token() {
        return acme.token().with("sub", user).with("sid", session).issued(now.minusSeconds(10));
    }

    private Token logout() {
        return acme.logoutToken().with("sub", user).with("sid", session).issued(now);
    }

    private Token changed(String change, Token token) {
        return Change.apply(change.replace("USER", user).replace("SESSION", session), token, now);
    }

    private static Outcome post(String issuer, Token logout) {
        return decider.backChannelLogout(issuer, logout);
    }

    private static String stateOf(String token) {
        return decider.get("/")
                .bearer(token)
                .send()
                .summary()
                .replace("admitted", "works")
                .replace("401 token_revoked", "ended");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            # The token                    | sid   | sub   | both
            nothing                        | ended | ended | ended
            "iat": now+1                   | ended | works | ended
            "sub": "other USER"            | ended | works | ended
            "sid": "other SESSION"         | works | ended | works
            no sid                         | works | ended | ended
            no sid; "iat": now+0           | works | ended | ended
            no sid; "iat": now+1           | works | works | works
            no sid iat                     | works | ended | ended
            no sid; "sub": "other USER"    | works | works | works
            no sid; "sub": "SESSION"       | works | works | works
            "sid": "USER"; "sub": "other"  | works | works | works
            "iss": "deaf"                  | works | works | works
            "iss": "sibling"             | works | works | works
            """)
    void whatEnds(String change, String bySid, String bySub, String byBoth) {
        Map.of("no sub", bySid, "no sid", bySub, "nothing", byBoth).forEach((logout, expected) -> {
            takeANewUserAndSession();
            String token = changed(change, token()).text();
            assertThat(stateOf(token)).isEqualTo("works");

            post("acme", changed(logout, logout())).assertStatus(200);

            assertThat(stateOf(token)).as("after a logout with %s", logout).isEqualTo(expected);
        });
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            "sub": "USER", "oid": "other"  | ended
            "sub": "other", "oid": "USER"  | ended
            "sub": "other", "oid": "other" | works
            """)
    void subIsComparedWithTheTokensOwnAndWithItsSubjectClaim(String change, String expected) {
        post("by-oid", logout().with("iss", "by-oid").without("sid")).assertStatus(200);

        assertThat(stateOf(changed(change, token().with("iss", "by-oid")).text()))
                .isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource({"sid", "sub"})
    void aLogoutHoldsWithinItsTenant(String without) {
        post("saas", logout().with("iss", "https://saas.example/north").without(without))
                .assertStatus(200);

        assertThat(stateOf(token().with("iss", "https://saas.example/north").text()))
                .isEqualTo("ended");
        assertThat(stateOf(token().with("iss", "https://saas.example/south").text()))
                .isEqualTo("works");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            nothing                   |
            header typ JWT            |
            header typ application/logout+jwt |
            no typ                    |
            "aud": ["other", "app"]   |
            "exp": now-29             |
            header typ at+jwt         | typ
            forged                    | sign
            unsigned                  | alg
            hmac                      | alg
            "iss": "by-oid"           | iss
            "iss": "stranger"         | iss
            no iss                    | iss
            "aud": "api"              | aud
            no aud                    | aud
            "exp": now-31             | exp
            no exp                    | exp
            "nbf": now+31             | valid
            "iat": now+3600           | iat
            "iat": "today"            | iat
            no iat                    | iat
            no jti                    | jti
            no events                 | event
            "events": {"other": {}}   | event
            "events": ["http://schemas.openid.net/event/backchannel-logout"] | event
            no sid sub                | sid
            "sid": 1                  | sid
            "sub": ["USER"]           | sub
            "nonce": "n"              | nonce
            """)
    void oneChangeToAGoodLogoutToken(String change, String cause) {
        Outcome outcome = post("acme", changed(change, logout()));

        if (cause == null) {
            outcome.assertStatus(200);
        } else {
            assertThat(outcome.assertRefused(400, "invalid_request").detail()).contains(cause);
        }
        assertThat(stateOf(token().text())).isEqualTo(cause == null ? "ended" : "works");
    }

    @Test
    void theLogNamesTheCauseOfARefusal() {
        eventually(() -> {
            post("acme", logout().with("nonce", "n")).assertStatus(400);
            assertThat(decider.log()).contains("nonce");
        });
    }

    @Test
    void withoutTheIssuersKeysItIs503() {
        post("down", logout().with("iss", "down")).assertRefused(503, "keys_unavailable");
    }

    @Test
    void theSameLogoutAgainOrAnOlderOneChangesNothing() {
        Token logout = logout().without("sid");
        post("acme", logout).assertStatus(200);
        decider.clock.advance(Duration.ofSeconds(20));

        post("acme", logout).assertStatus(200);
        post("acme", logout().without("sid").issued(now.minusSeconds(60))).assertStatus(200);

        assertThat(stateOf(token().text())).isEqualTo("ended");
        assertThat(stateOf(token().issued(now.plusSeconds(10)).text())).isEqualTo("works");
    }

    @ParameterizedTest
    @CsvSource({"nothing", "header typ JWT", "no typ"})
    void aLogoutTokenIsNoAccessTokenEvenWhereItsAudienceFits(String change) {
        assertThat(stateOf(changed(change, logout()).text())).isEqualTo("401 claim_invalid");
    }

    private static String internalTokenFor(Token token) {
        return decider.get("/").bearer(token).send().token().text();
    }

    private static TokenResult exchange(String internalToken) {
        return new TokenCalls(decider).exchange(basic("orders", SERVICE_SECRET), internalToken, "stock");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            acme   | nothing                             | no sub
            acme   | nothing                             | no sid
            acme   | no sid                              | nothing
            saas   | "iss": "https://saas.example/north" | no sub; "iss": "https://saas.example/north"
            saas   | "iss": "https://saas.example/north" | no sid; "iss": "https://saas.example/north"
            by-oid | "iss": "by-oid", "oid": "other"     | "iss": "by-oid"
            """)
    void internalTokensCanNoLongerBeExchanged(String issuer, String ofToken, String ofLogout) {
        String internal = internalTokenFor(changed(ofToken, token()));
        exchange(internal).assertIssued();

        post(issuer, changed(ofLogout, logout())).assertStatus(200);

        exchange(internal).assertDenied("400 invalid_request token_revoked");
    }

    @Test
    void norCanOneThatWasSignedWhileTheLogoutWasOnItsWay() {
        decider.clock.advance(Duration.ofSeconds(2));
        String internal = internalTokenFor(token());

        post("acme", logout().without("sid")).assertStatus(200);

        exchange(internal).assertDenied("400 invalid_request token_revoked");
    }

    @Test
    void afterANewLoginTheyCanBeExchangedAgain() {
        post("acme", logout().without("sid")).assertStatus(200);
        decider.clock.advance(Duration.ofSeconds(2));

        exchange(internalTokenFor(token().issued(now.plusSeconds(2)))).assertIssued();
    }

    @Test
    void aLogoutIsKeptForThirtyDaysAndThenWhatIsOlderIsRefused() {
        try (TestDecider aging = new TestDecider(YAML, Map.of("orders", SERVICE_SECRET))) {
            Instant expiry = now.plus(Duration.ofDays(90));
            Token ended = token().expiring(expiry);
            Token old = acme.token().issued(now.minusSeconds(10)).expiring(expiry);
            Token young = acme.token().issued(now.plus(Duration.ofDays(2))).expiring(expiry);
            aging.backChannelLogout("acme", logout()).assertStatus(200);

            for (int day : new int[] {29, 31}) {
                aging.clock.stopAt(now.plus(Duration.ofDays(day)));
                Token another = acme.logoutToken()
                        .with("sid", "day " + day)
                        .issued(aging.clock.instant())
                        .expiring(expiry);
                eventually(() -> aging.backChannelLogout("acme", another).assertStatus(200));

                aging.get("/").bearer(ended).send().assertRefused(401, "token_revoked");
                aging.get("/").bearer(old).send().assertStatus(day < 30 ? 200 : 401);
                aging.get("/").bearer(young).send().assertAdmitted();
            }
        }
    }

    @Test
    void aReloadForgetsNeitherLogoutsNorUsedProofs() {
        post("acme", logout()).assertStatus(200);
        String bound = OWNER.bind(acme.token()).text();
        Token proof = OWNER.proof("GET", "https://api.example/", bound).issued(now);
        decider.get("/").dpop(bound, proof).send().assertAdmitted();

        decider.reconfigure(YAML.replace("[web, app]", "[web, app, new]") + "  limits.cache-size: 8MB\n");

        assertThat(stateOf(token().text())).isEqualTo("ended");
        decider.get("/").dpop(bound, proof).send().assertRefused(401, "dpop_invalid");
        post("acme", logout().with("aud", "new")).assertStatus(200);
    }
}
