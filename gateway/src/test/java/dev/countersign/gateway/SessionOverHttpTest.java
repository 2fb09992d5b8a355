package dev.countersign.gateway;

import static dev.countersign.gateway.Browser.SESSION;
import static dev.countersign.gateway.Browser.SITE;
import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.LoginIssuer;
import dev.countersign.testing.MovableClock;
import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Token;
import dev.countersign.testing.WebSocketClient;
import dev.countersign.testing.Wire;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A browser's session over HTTP: its endpoints, its cookie, and the streams that it holds open. */
class SessionOverHttpTest {
    @AutoClose
    static final LoginSite site = new LoginSite("countersign.limits.key-fetch-timeout", "30s");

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
        assertThat(lastFormSentTo("/logout").get("id_token_hint")).isIn(acme.tokens);
        assertThat(lastFormSentTo("/revoke").get("token")).startsWith(acme.lastSession);
    }

    private Map<String, String> lastFormSentTo(String path) {
        return acme.server.seen.stream()
                .filter(call -> call.target().equals(path))
                .map(call -> LoginIssuer.fields(call.body()))
                .reduce((older, newer) -> newer)
                .orElseThrow();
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
    void theIssuersLogoutClosesTheSessionsStreams(String claim) throws InterruptedException {
        Token logout = acme.server
                .logoutToken()
                .issued(clock.instant())
                .with(claim, claim.equals("sid") ? acme.lastSession : "alice");

        try (WebSocketClient socket = browser.socket("/socket")) {
            Request.logout(site.gateway.port(), "acme", logout).send().assertStatus(200);

            assertThat(socket.next()).isEqualTo("close 1008 token_revoked");
        }
    }

    @Test
    void aRefreshSetsNoCookieAndShowsAtTheSessionsEndpoint() {
        acme.idToken = token -> token.with("name", "Bob");
        site.outliveTokens();

        assertThat(browser.fetch("/orders").assertStatus(200).header("Set-Cookie"))
                .isNull();
        assertThat(browser.fetch("/_countersign/session").body()).contains("Bob");
    }
}
