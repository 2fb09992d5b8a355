package dev.countersign.gateway;

import static dev.countersign.gateway.Browser.SESSION;
import static dev.countersign.gateway.Browser.SITE;
import static dev.countersign.gateway.Browser.assertPage;
import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Token;
import dev.countersign.testing.WebSocketClient;
import dev.countersign.testing.Wire;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;

/** A browser's session at one gateway: who may use it, how it is refreshed, and what ends it. */
class SessionTest {
    @AutoClose
    static final LoginSite site = new LoginSite("countersign.limits.key-fetch-timeout", "2s");

    private final LoginIssuer acme = site.acme;
    private final MovableClock clock = site.gateway.clock;
    private Browser browser;

    @BeforeEach
    void logIn() {
        acme.reset();
        site.gateway.recordLog();
        clock.advance(Duration.ofSeconds(10));
        browser = site.loggedIn();
    }

    @Test
    void aBearerTokenOutranksTheSessionWhichOpensOnlyLoginRoutes() {
        Token bobs = acme.server.token().with("sub", "bob").with("name", "Bob");
        browser.request("POST", "/orders").bearer(bobs).body("x").send().assertStatus(200);
        assertThat(site.claims()).containsEntry("sub", "acme|bob");
        assertThat(site.service.last().header("Cookie")).isNull();

        browser.request("GET", "/orders").bearer("junk").send().assertRefused(401, "token_malformed");
        browser.fetch("/api/orders").assertRefused(401, "token_missing");
        site.gateway.get("/orders").bearer(bobs.with("aud", "web")).send().assertRefused(401, "audience_mismatch");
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
        Response response = browser.send(method, "/orders", header, another, "Content-Length: 0")
                .assertStatus(status);

        assertThat(response.body()).contains(status == 200 ? "ok" : "origin_not_allowed");
    }

    @Test
    void otherSitesCanNeitherLogOutNorAskWhoItIs() {
        browser.send("POST", "/_countersign/logout", "Origin: https://evil.example", "Content-Length: 0")
                .assertRefused(403, "origin_not_allowed");
        browser.send("GET", "/_countersign/session", "Origin: https://evil.example")
                .assertRefused(403, "origin_not_allowed");

        Response friends = browser.send("GET", "/_countersign/session", "Origin: https://friend.example")
                .assertStatus(200);

        assertThat(friends.header("Access-Control-Allow-Origin")).isEqualTo("https://friend.example");
        assertThat(friends.header("Cache-Control")).isEqualTo("no-store");
    }

    @Test
    void aServiceCanNeitherSetTheCookieNorHaveItsResponseShared() {
        site.service.on(
                "/planting",
                (in, out) -> out.addHeader("Set-Cookie", SESSION + " =mine; Secure; Path=/")
                        .addHeader("Set-Cookie", "=" + SESSION + "=mine")
                        .addHeader("Set-Cookie", "theme=dark")
                        .header("Cache-Control", "max-age=60")
                        .header("Vary", "Authorization")
                        .send());

        Response response = browser.fetch("/planting");

        assertThat(response.header("Set-Cookie")).isEqualTo("theme=dark");
        assertThat(response.header("Cache-Control")).isEqualTo("private, max-age=60");
        assertThat(response.header("Vary")).contains("Cookie");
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
        browser.load("/home").assertStatus(200);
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
        assertThat(browser.responses.subList(2, 50)).allMatch(response -> response.header("Set-Cookie") == null);
    }

    @Test
    void noRequestWaitsForARefreshThatStartsInTime() {
        CompletableFuture<Void> released = new CompletableFuture<>();
        acme.tokenEndpoint = real -> (in, out) -> Mono.fromFuture(released).then(Mono.from(real.apply(in, out)));
        acme.idToken = token -> token.with("name", "Bob");
        clock.advance(LoginIssuer.TOKEN_LIFE.minusSeconds(30));

        browser.fetch("/orders").assertStatus(200);
        assertThat(site.claims()).containsEntry("name", "Alice");

        released.complete(null);
        eventually(
                () -> assertThat(browser.fetch("/_countersign/session").body()).contains("Bob"));
        assertThat(acme.refreshes).hasValue(1);
    }

    @Test
    void aRefreshThatComesTooLateForItsRequestIsNotLost() {
        CompletableFuture<Void> released = new CompletableFuture<>();
        acme.tokenEndpoint = real -> (in, out) -> Mono.fromFuture(released).then(Mono.from(real.apply(in, out)));
        site.outliveTokens();

        browser.fetch("/orders").assertRefused(503, "issuer_unavailable");
        released.complete(null);

        browser.fetch("/orders").assertStatus(200);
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
        assertPage(browser.load("/orders"), 503, "issuer_unavailable");
        browser.fetch("/home").assertStatus(503);
        assertThat(acme.server.count("/token")).as("calls within a second").isEqualTo(calls + 1);

        acme.reset();
        eventually(() -> {
            clock.advance(Duration.ofSeconds(2));
            browser.fetch("/orders").assertStatus(200);
        });
    }

    @Test
    void anIssuerThatIsDownLogsNobodyOutAndKeepsNobodyIn() {
        Browser leaving = site.loggedIn();
        Browser thief = leaving.at(site.gateway.port());
        acme.server.close();
        try {
            site.outliveTokens();
            browser.fetch("/orders").assertRefused(503, "issuer_unavailable");
            leaving.logOut().assertStatus(303);
        } finally {
            acme.server.reopen();
        }
        clock.advance(Duration.ofSeconds(2));

        browser.fetch("/orders").assertStatus(200);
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

            browser.fetch("/orders").assertStatus(200);

            assertThat(site.gateway.tokenOf(site.service.last()).second("exp"))
                    .isEqualTo(clock.instant().getEpochSecond() + 60);
            assertThat(acme.refreshes).hasValue(round);
        }
    }

    @Test
    void withNoRefreshTokenTheSessionEndsWithItsToken() {
        acme.response = fields -> fields.remove("refresh_token");
        browser.logIn(acme);
        clock.advance(LoginIssuer.TOKEN_LIFE.minusSeconds(1));
        browser.fetch("/orders").assertStatus(200);

        site.outliveTokens();

        browser.fetch("/orders").assertRefused(401, "token_expired");
    }

    @Test
    void aSessionEndsWhenItIsIdleAndHoweverBusyAfterTwelveHours() {
        Browser idle = site.loggedIn();
        for (int minutes = 29; minutes < 12 * 60; minutes += 29) {
            clock.advance(Duration.ofMinutes(29));
            browser.fetch("/orders").assertStatus(200);
            if (minutes == 2 * 29) {
                idle.fetch("/orders").assertRefused(401, "token_missing");
            }
        }
        clock.advance(Duration.ofMinutes(24));

        browser.fetch("/orders").assertRefused(401, "token_missing");
    }

    @Test
    void streamsOutliveTokensAndEndWithALogout() throws InterruptedException {
        Browser thief = browser.at(site.gateway.port());
        try (WebSocketClient socket = browser.socket("/socket");
                Wire events = browser.request("GET", "/events").open()) {
            events.head().assertStatus(200);
            for (int round = 1; round <= 2; round++) {
                int expected = round;
                site.outliveTokens();
                eventually(() -> assertThat(acme.refreshes).hasValue(expected));
                browser.fetch("/orders").assertStatus(200);
                assertThat(socket.echo("there")).isEqualTo("text there");
            }
            assertThat(events.chunk()).isEqualTo("data: open\n\n");
            assertThat(site.gateway.metric("countersign_streams")).isEqualTo(2);

            Response logout = browser.logOut().assertStatus(303);

            assertThat(socket.next()).isEqualTo("close 1008 token_missing");
            assertThat(events.chunk()).isEmpty();
            assertThat(logout.header("Location")).startsWith(acme + "/logout?");
            assertThat(LoginIssuer.fields(logout.header("Location")))
                    .isEqualTo(Map.of("client_id", "web", "post_logout_redirect_uri", SITE + "/"));
        }
        assertThat(browser.cookies).isEmpty();
        thief.fetch("/orders").assertRefused(401, "token_missing");
        List<Server.Seen> told = acme.server.seen.stream()
                .filter(call -> call.target().matches("/logout|/revoke"))
                .toList();
        assertThat(LoginIssuer.fields(told.get(told.size() - 2).body()).get("id_token_hint"))
                .isIn(acme.tokens);
        assertThat(LoginIssuer.fields(told.get(told.size() - 1).body()).get("token"))
                .startsWith(acme.lastSession);
    }

    @Test
    void aStreamEndsWhenARefreshTakesItsRoleAway() throws InterruptedException {
        try (WebSocketClient socket = browser.socket("/socket")) {
            acme.idToken = token -> token.without("roles");
            site.outliveTokens();

            assertThat(socket.next()).isEqualTo("close 1008 role_missing");
        }
    }

    @Test
    void aStreamWhoseTokenRunsOutInAnOutageIsAskedToComeBack() throws InterruptedException {
        try (WebSocketClient socket = browser.socket("/socket")) {
            acme.tokenEndpoint = real -> LoginIssuer.error(500, "server_error");
            long calls = acme.server.count("/token");
            clock.advance(LoginIssuer.TOKEN_LIFE.plusSeconds(1));
            eventually(() -> assertThat(acme.server.count("/token")).isGreaterThan(calls));
            browser.fetch("/orders").assertStatus(503);
            assertThat(socket.echo("there")).isEqualTo("text there");

            site.outliveTokens();

            assertThat(socket.next()).isEqualTo("close 1001 issuer_unavailable");
        }
    }

    @Test
    void aScriptThatLogsOutIsToldWhereToGoEvenWithoutASession() {
        for (int time = 0; time < 2; time++) {
            Response response = browser.send("POST", "/_countersign/logout", "Origin: " + SITE, "Content-Length: 0")
                    .assertStatus(200);

            assertThat(response.json().get("logoutUrl").asString()).startsWith(acme + "/logout?");
            assertThat(browser.cookies).isEmpty();
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"sid", "sub"})
    void theIssuersLogoutEndsTheSessionAndNoRefreshBringsItBack(String claim) throws InterruptedException {
        Token logout = acme.server
                .logoutToken()
                .issued(clock.instant())
                .with(claim, claim.equals("sid") ? acme.lastSession : "alice");
        Browser asleep = browser.at(site.gateway.port());
        acme.idToken = token -> token.with("sub", "bob");
        Browser bob = site.loggedIn();
        try (WebSocketClient socket = browser.socket("/socket")) {
            Request.logout(site.gateway.port(), "acme", logout).send().assertStatus(200);

            assertThat(socket.next()).isEqualTo("close 1008 token_revoked");
        }
        bob.fetch("/orders").assertStatus(200);
        acme.reset();
        site.outliveTokens();

        asleep.fetch("/orders").assertStatus(401);

        assertThat(acme.refreshes).hasValue(0);
        browser.logIn(acme).fetch("/orders").assertStatus(200);
    }
}
