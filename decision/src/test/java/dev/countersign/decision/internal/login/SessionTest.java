package dev.countersign.decision.internal.login;

import static dev.countersign.decision.harness.TestBrowser.SESSION;
import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestBrowser;
import dev.countersign.decision.harness.TestSite;
import dev.countersign.testing.Crowd;
import dev.countersign.testing.LoginIssuer;
import dev.countersign.testing.MovableClock;
import dev.countersign.testing.Token;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;

/** A browser's session: who may use it, how it is refreshed, and what ends it. */
class SessionTest {
    @AutoClose
    static final TestSite site = new TestSite();

    private final LoginIssuer acme = site.acme;
    private final MovableClock clock = site.decider.clock;
    private TestBrowser browser;

    @BeforeEach
    void logIn() {
        acme.reset();
        clock.advance(Duration.ofSeconds(10));
        browser = site.loggedIn();
    }

    @Test
    void aBearerTokenOutranksTheSessionWhichOpensOnlyLoginRoutes() {
        Token bobs = acme.server.token().with("sub", "bob").with("name", "Bob");
        Outcome outcome = browser.request("POST", "/orders").bearer(bobs).send();
        assertThat(outcome.claims()).containsEntry("sub", "acme|bob");
        assertThat(outcome.keptCookies()).isEmpty();

        browser.request("GET", "/orders").bearer("junk").send().assertRefused(401, "token_malformed");
        browser.fetch("/api/orders").assertRefused(401, "token_missing");
        site.decider.get("/orders").bearer(bobs.with("aud", "web")).send().assertRefused(401, "audience_mismatch");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            200 | POST | Origin: https://app.example           | X: 1
            200 | POST | Origin: https://friend.example        | Sec-Fetch-Site: cross-site
            200 | POST | Origin: null                          | Sec-Fetch-Site: same-origin
            200 | GET  | Sec-Fetch-Mode: navigate              | Sec-Fetch-Site: cross-site
            200 | GET  | X: 1                                  | Y: 1
            403 | POST | X: 1                                  | Y: 1
            403 | POST | Origin: null                          | X: 1
            403 | POST | Origin: https://evil.example          | Host: evil.example
            403 | PUT  | Origin: https://blog.app.example      | Sec-Fetch-Site: same-site
            403 | POST | Origin: http://app.example            | X: 1
            403 | POST | Sec-Fetch-Mode: navigate              | Sec-Fetch-Site: cross-site
            403 | GET  | Origin: https://evil.example          | X: 1
            403 | GET  | Sec-Fetch-Mode: no-cors               | Sec-Fetch-Site: same-site
            403 | GET  | Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ== | Origin: https://evil.example
            403 | GET  | Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ== | X: 1
            """)
    void otherSitesCannotActWithTheCookie(int status, String method, String header, String another) {
        Outcome outcome = browser.send(method, "/orders", header, another, "Content-Length: 0")
                .assertStatus(status);

        assertThat(outcome.summary()).isEqualTo(status == 200 ? "admitted" : "403 origin_not_allowed");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "",
                "junk",
                "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA",
                "!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!!"
            })
    void aMadeUpCookieIsNoSession(String value) {
        browser.cookies.put(SESSION, value);

        browser.fetch("/orders").assertRefused(401, "token_missing");
        browser.load("/home").assertAdmitted();
        browser.load("/orders").assertStatus(302);
    }

    @Test
    void requestsThatRaceMakeOneRefreshAndGetItsClaims() {
        acme.idToken = token -> token.with("roles", List.of("CLERK"));
        for (int round = 1; round <= 3; round++) {
            site.outliveTokens();

            assertThat(Crowd.of(16, tab -> browser.fetch("/staff/list").status()))
                    .containsOnly(200);
            assertThat(acme.refreshes).hasValue(round);
        }
    }

    @Test
    void noRequestWaitsForARefreshThatStartsInTime() {
        CompletableFuture<Void> released = new CompletableFuture<>();
        acme.tokenEndpoint = real -> (in, out) -> Mono.fromFuture(released).then(Mono.from(real.apply(in, out)));
        acme.idToken = token -> token.with("name", "Bob");
        clock.advance(LoginIssuer.TOKEN_LIFE.minusSeconds(30));

        assertThat(browser.fetch("/orders").claims()).containsEntry("name", "Alice");

        released.complete(null);
        eventually(() -> assertThat(browser.fetch("/orders").claims()).containsEntry("name", "Bob"));
        assertThat(acme.refreshes).hasValue(1);
    }

    @ParameterizedTest
    @CsvSource({
        "500,server_error",
        "503,invalid_grant",
        "429,slow_down",
        "400,temporarily_unavailable",
        "401,invalid_client",
        "400,unauthorized_client",
        "200,nonsense"
    })
    void anIssuersOutageLogsNobodyOut(int status, String error) {
        acme.tokenEndpoint = real -> LoginIssuer.error(status, error);
        site.outliveTokens();
        long calls = acme.server.count("/token");

        browser.fetch("/orders").assertRefused(503, "issuer_unavailable");
        browser.load("/orders").assertRefusedSaying(503, "issuer_unavailable");
        browser.fetch("/home").assertStatus(503);
        assertThat(acme.server.count("/token")).as("calls within a second").isEqualTo(calls + 1);

        acme.reset();
        eventually(() -> {
            clock.advance(Duration.ofSeconds(2));
            browser.fetch("/orders").assertAdmitted();
        });
    }

    @Test
    void anIssuerThatIsDownLogsNobodyOutAndKeepsNobodyIn() {
        TestBrowser leaving = site.loggedIn();
        TestBrowser thief = leaving.copy();
        acme.server.close();
        try {
            site.outliveTokens();
            browser.fetch("/orders").assertRefused(503, "issuer_unavailable");
            leaving.logOut().assertStatus(302);
        } finally {
            acme.server.reopen();
        }
        clock.advance(Duration.ofSeconds(2));

        browser.fetch("/orders").assertAdmitted();
        thief.fetch("/orders").assertRefused(401, "token_missing");
    }

    @Test
    void theIssuersRefusalEndsTheSession() {
        acme.endedSessions.add(acme.lastSession);
        site.outliveTokens();

        browser.fetch("/orders").assertRefused(401, "token_revoked");

        browser.load("/orders").assertStatus(302);
        assertThat(acme.refreshes).hasValue(1);
    }

    @ParameterizedTest
    @CsvSource({"sub,mallory", "name,Mallory", "aud,other"})
    void aRefreshedTokenMeetsTheChecksOfTheFirst(String claim, String value) {
        acme.idToken = token -> token.with(claim, value);
        site.outliveTokens();

        browser.fetch("/orders").assertRefused(401, "claim_invalid");
        browser.fetch("/orders").assertRefused(401, "token_missing");
    }

    @Test
    void aRefreshNeedBringNeitherAnIdTokenNorARefreshToken() {
        acme.response = fields -> fields.keySet().removeAll(List.of("id_token", "refresh_token", "expires_in"));
        for (int round = 1; round <= 3; round++) {
            clock.advance(Duration.ofMinutes(6));

            assertThat(browser.fetch("/orders").token().second("exp"))
                    .isEqualTo(clock.instant().getEpochSecond() + 60);
            assertThat(acme.refreshes).hasValue(round);
        }
    }

    @Test
    void withNoRefreshTokenTheSessionEndsWithItsToken() {
        acme.response = fields -> fields.remove("refresh_token");
        browser.logIn(acme);
        clock.advance(LoginIssuer.TOKEN_LIFE.minusSeconds(1));
        browser.fetch("/orders").assertAdmitted();

        site.outliveTokens();

        browser.fetch("/orders").assertRefused(401, "token_expired");
    }

    @Test
    void aSessionEndsWhenItIsIdleAndHoweverBusyAfterTwelveHours() {
        TestBrowser idle = site.loggedIn();
        for (int minutes = 29; minutes < 12 * 60; minutes += 29) {
            clock.advance(Duration.ofMinutes(29));
            browser.fetch("/orders").assertAdmitted();
            if (minutes == 2 * 29) {
                idle.fetch("/orders").assertRefused(401, "token_missing");
            }
        }
        clock.advance(Duration.ofMinutes(24));

        browser.fetch("/orders").assertRefused(401, "token_missing");
    }

    @ParameterizedTest
    @ValueSource(strings = {"sid", "sub"})
    void theIssuersLogoutEndsTheSessionAndNoRefreshBringsItBack(String claim) {
        Token logout = acme.server
                .logoutToken()
                .issued(clock.instant())
                .with(claim, claim.equals("sid") ? acme.lastSession : "alice");
        TestBrowser asleep = browser.copy();
        acme.idToken = token -> token.with("sub", "bob");
        TestBrowser bob = site.loggedIn();
        site.decider.backChannelLogout("acme", logout).assertStatus(200);
        bob.fetch("/orders").assertAdmitted();
        acme.reset();
        site.outliveTokens();

        asleep.fetch("/orders").assertStatus(401);

        assertThat(acme.refreshes).hasValue(0);
        browser.logIn(acme).fetch("/orders").assertAdmitted();
    }
}
