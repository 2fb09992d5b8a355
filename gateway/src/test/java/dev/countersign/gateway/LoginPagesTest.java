package dev.countersign.gateway;

import static dev.countersign.gateway.Browser.SESSION;
import static dev.countersign.gateway.Browser.SITE;
import static dev.countersign.gateway.Browser.assertPage;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.LoginIssuer;
import dev.countersign.testing.Response;
import java.net.URLEncoder;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/** A login as the browser and the service see it: redirects, cookies and pages. */
class LoginPagesTest {
    @AutoClose
    static final LoginSite site = new LoginSite();

    private final LoginIssuer acme = site.acme;
    private final Browser browser = site.browser();

    @BeforeEach
    void reset() {
        acme.reset();
        site.gateway.recordLog();
    }

    private String callbackFor(String page) {
        return acme.approve(browser.load(page).assertStatus(302).header("Location"));
    }

    @Test
    void aPersonLogsInAndComesBackToTheirPage() {
        browser.cookies.put("theme", "dark");
        Response start = browser.load("/orders/caf%C3%A9?sort=a%26b").assertStatus(302);

        Response back = browser.load(acme.approve(start.header("Location"))).assertStatus(302);

        assertThat(back.header("Location")).isEqualTo(SITE + "/orders/caf%C3%A9?sort=a%26b");
        assertThat(browser.cookies).containsOnlyKeys(SESSION, "theme");
        assertThat(browser.cookies.get(SESSION)).hasSize(50);
        assertThat(List.of(start, back)).allSatisfy(response -> {
            assertThat(response.header("Cache-Control")).isEqualTo("no-store");
            assertThat(response.headers().getAll("Set-Cookie"))
                    .isNotEmpty()
                    .allSatisfy(cookie -> assertThat(cookie)
                            .startsWith("__Host-")
                            .contains("; Secure", "; HttpOnly", "; SameSite=Lax", "; Path=/;"));
        });

        browser.load("/orders").assertStatus(200);

        assertThat(site.service.last().header("Cookie")).isEqualTo("theme=dark");
        assertThat(site.claims())
                .containsAllEntriesOf(Map.of(
                        "sub",
                        "acme|alice",
                        "idp",
                        "acme",
                        "aud",
                        "app",
                        "client_id",
                        "web",
                        "roles",
                        List.of("READER"),
                        "sid",
                        acme.lastSession,
                        "name",
                        "Alice"));
        assertThat(browser.fetch("/_countersign/session").assertStatus(200).body())
                .isEqualTo("{\"sub\":\"acme|alice\",\"idp\":\"acme\",\"roles\":[\"READER\"],\"name\":\"Alice\"}");
        browser.logOut();
        assertThat(browser.responses.toString()).doesNotContain(acme.tokens);
    }

    @Test
    void theIssuersTextStaysText() {
        String text = "<script>alert(\"%s\")</script>\nINFO forged";
        String error = "error=access_denied&error_description=" + URLEncoder.encode(text, UTF_8) + "&";

        Response page = browser.load(callbackFor("/orders").replaceFirst("code=[^&]*&", error));

        assertPage(page, 403, "access_denied", text);
        assertThat(page.body()).doesNotContain("<script>");
        assertThat(page.header("Content-Security-Policy")).startsWith("default-src 'none'");
        assertThat(site.gateway.log()).contains(page.header("X-Request-Id")).doesNotContain("\nINFO forged");
        assertThat(browser.load("/_countersign/callback/acme?" + error).body()).doesNotContain("alert");
    }

    @Test
    void aTokenEndpointThatFailsIsAPage() {
        acme.response = fields -> fields.remove("id_token");
        assertPage(browser.tryToLogIn(acme), 400, "sent no ID token");

        acme.tokenEndpoint = real -> LoginIssuer.error(401, "invalid_client");
        assertPage(browser.tryToLogIn(acme), 400, "client-secret");

        acme.tokenEndpoint = real -> (in, out) -> out.status(502).sendString(Mono.just("<html>"));
        String callback = callbackFor("/orders");
        assertPage(browser.load(callback), 503, "issuer_unavailable");
        assertThat(site.gateway.health("login").toString()).contains("DEGRADED", "status 502");

        acme.reset();
        browser.load(callback).assertStatus(302);
        assertThat(site.gateway.health("login").get("status").asString()).isEqualTo("UP");
    }

    @Test
    void aMissingRoleIsAPageAndNoNewLogin() {
        assertPage(browser.logIn(acme).load("/staff/list"), 403, "role_missing", "CLERK");
        browser.fetch("/staff/list").assertRefused(403, "role_missing");
    }

    @Test
    void theEndpointsRefuseOtherIssuersAndMethods() {
        assertPage(browser.load("/_countersign/login/other"), 404, "No issuer of this name");
        browser.logIn(acme).load("/_countersign/logout").assertRefused(405, "method_not_allowed");
        browser.fetch("/orders").assertStatus(200);
    }

    @Test
    void explainShowsTheSession() {
        assertThat(site.gateway
                        .explain(
                                "",
                                "GET /staff/list",
                                "Cookie: " + browser.logIn(acme).cookieHeader())
                        .toString())
                .contains("session", "acme|alice", "role_missing")
                .doesNotContain(browser.cookies.get(SESSION));
    }

    @Test
    void withoutASessionARouteWithoutLoginAndTheSessionsEndpointRespondInJson() {
        browser.load("/api/orders").assertRefused(401, "token_missing");
        browser.fetch("/_countersign/session").assertRefused(401, "token_missing");
    }

    @Test
    void aLoginThatCannotStartIsAPage() {
        assertPage(browser.load("/_countersign/login/acme?return=//evil.example"), 400, "return: must be a path");
    }

    @Test
    void thePageOfAFailedLoginOffersToStartItAgain() {
        String callback = callbackFor("/orders?a=1");

        assertPage(
                site.browser().load(callback),
                400,
                "login_failed",
                "does not have the login's cookie",
                "/_countersign/login/acme?return=%2Forders%3Fa%3D1");
    }

    @Test
    void anOutageDuringARefreshIsAPage() {
        browser.logIn(acme);
        acme.tokenEndpoint = real -> LoginIssuer.error(500, "server_error");
        site.outliveTokens();

        assertPage(browser.load("/orders"), 503, "issuer_unavailable");
    }

    @Test
    void sessionsThatAreLostAtOnceEndInAPageAndNotInALoop() {
        site.gateway.clock.advance(Duration.ZERO);
        for (int login = 0; login < 4; login++) {
            browser.load(callbackFor("/orders")).assertStatus(302);
            browser.at(site.gateway.port()).logOut();
        }

        assertPage(browser.load("/orders"), 400, "login_failed", "gone at once");

        site.gateway.clock.advance(Duration.ofSeconds(6));
        browser.load("/orders").assertStatus(302);
    }

    @Test
    void withoutALogoutPageAtTheIssuerTheGatewayShowsItsOwn() {
        try (LoginSite plain = new LoginSite(new LoginIssuer(metadata -> metadata.remove("end_session_endpoint")))) {
            Browser leaving = plain.loggedIn();

            assertThat(leaving.logOut().assertStatus(200).body()).contains("You have logged out");
            assertThat(leaving.cookies).isEmpty();
        }
    }
}
