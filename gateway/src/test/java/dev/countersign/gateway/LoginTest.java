package dev.countersign.gateway;

import static dev.countersign.gateway.Browser.SESSION;
import static dev.countersign.gateway.Browser.SITE;
import static dev.countersign.gateway.Browser.assertPage;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Response;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import java.net.URLEncoder;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;

/** From a page load without a session to the page, and every way in which that can fail. */
class LoginTest {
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
        assertThat(LoginIssuer.fields(start.header("Location")))
                .containsAllEntriesOf(Map.of(
                        "policy",
                        "p",
                        "response_type",
                        "code",
                        "client_id",
                        "web",
                        "scope",
                        "openid profile",
                        "redirect_uri",
                        SITE + "/_countersign/callback/acme",
                        "code_challenge_method",
                        "S256"))
                .containsKeys("state", "nonce", "code_challenge");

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

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            302 | GET  | Accept: text/html                | X: 1
            302 | GET  | Accept: */*                      | Sec-Fetch-Mode: navigate
            401 | GET  | Accept: */*                      | X: 1
            401 | GET  | Accept: application/json         | X: 1
            401 | GET  | Accept: text/html                | Sec-Fetch-Mode: cors
            401 | GET  | Accept: text/html                | X-Requested-With: XMLHttpRequest
            401 | GET  | Accept: text/html                | Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==
            401 | GET  | Sec-Fetch-Mode: navigate         | Sec-Fetch-Dest: iframe
            401 | GET  | Accept: text/html                | Authorization: Bearer junk
            401 | POST | Accept: text/html                | Content-Length: 0
            """)
    void onlyAPageLoadIsRedirected(int status, String method, String header, String another) {
        browser.send(method, "/orders", header, another).assertStatus(status);

        assertThat(browser.cookies).hasSize(status == 302 ? 1 : 0);
    }

    @Test
    void aRouteWithoutLoginRedirectsNoOne() {
        browser.load("/api/orders").assertRefused(401, "token_missing");
        browser.fetch("/_countersign/session").assertRefused(401, "token_missing");
        browser.load("/home").assertStatus(200);
        assertThat(site.service.last().header("Authorization")).isNull();
    }

    @Test
    void tabsThatStartTogetherAllFinish() {
        List<Browser> tabs = Stream.generate(site::browser).limit(8).toList();
        List<String> callbacks = IntStream.range(0, 8)
                .mapToObj(tab -> acme.approve(tabs.get(tab).load("/tab/" + tab).header("Location")))
                .toList();
        tabs.forEach(tab -> browser.cookies.putAll(tab.cookies));

        for (int tab = 7; tab >= 0; tab--) {
            assertThat(browser.load(callbacks.get(tab)).header("Location")).isEqualTo(SITE + "/tab/" + tab);
        }

        assertThat(browser.cookies).containsOnlyKeys(SESSION);
        browser.fetch("/orders").assertStatus(200);
    }

    @Test
    void unfinishedLoginsNeitherPileUpNorReachAService() {
        String last = null;
        for (int login = 0; login < 100; login++) {
            last = callbackFor("/orders/" + login);
        }
        assertThat(browser.cookieHeader()).hasSizeLessThan(1300);

        browser.load("/open/page").assertStatus(200);

        assertThat(site.service.last().header("Cookie")).isNull();
        assertThat(browser.load(last).header("Location")).isEqualTo(SITE + "/orders/99");
    }

    @Test
    void aNewLoginEndsTheBrowsersEarlierSession() {
        Browser earlier = browser.logIn(acme).at(site.gateway.port());

        browser.logIn(acme).fetch("/orders").assertStatus(200);

        earlier.fetch("/orders").assertRefused(401, "token_missing");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "//evil.example",
                "/\\evil.example",
                "/ /evil.example",
                "/\t/evil.example",
                "/./\\evil.example",
                "/..//evil.example",
                "/a/../..//evil.example",
                "/%2f/evil.example",
                "/%09/evil.example",
                "/%2e%2E/%5Cevil.example",
                "https://evil.example",
                "@evil.example",
                ".evil.example",
                "javascript:alert(1)",
                "/a\r\nSet-Cookie: x=1",
                "/100%"
            })
    void aReturnPathCannotLeaveTheSite(String path) {
        assertPage(
                browser.load("/_countersign/login/acme?return=" + URLEncoder.encode(path, UTF_8)),
                400,
                "return: must be a path");
    }

    @ParameterizedTest
    @CsvSource({
        "/,/",
        "/a/b.c?next=//x#top,/a/b.c?next=//x#top",
        "/café au lait,/caf%C3%A9%20au%20lait",
        "/.well-known/x,/.well-known/x"
    })
    void anyOtherReturnPathIsKept(String asked, String path) {
        assertThat(browser.load(callbackFor("/_countersign/login/acme?return=" + URLEncoder.encode(asked, UTF_8)))
                        .header("Location"))
                .isEqualTo(SITE + path);
    }

    @Test
    void aUrlTooLongToTravelLosesItsQuery() {
        assertThat(browser.load(callbackFor("/search?q=" + "x".repeat(5000))).header("Location"))
                .isEqualTo(SITE + "/search");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            &state=[^&]*   | ''                     | state is missing
            &state=        | &state=AAAA            | state is missing
            &state=([^&]*) | &state=$1&state=$1     | must be sent once only
            &iss=.*        | ''                     | iss is missing
            &iss=.*        | &iss=https://x.example | is not that of the issuer acme
            code=[^&]*&    | ''                     | neither a code nor an error
            code=          | code=wrong             | refused the login: invalid_grant
            """)
    void aWrongResponseIsAPage(String part, String replacement, String cause) {
        assertPage(browser.load(callbackFor("/orders").replaceFirst(part, replacement)), 400, cause);
    }

    @Test
    void aCallbackWorksOnlyInItsBrowserOnceAndInTime() {
        String loginUrl = browser.load("/orders?a=1").header("Location");
        Browser copy = browser.at(site.gateway.port());
        Browser victim = site.browser();
        browser.cookies.keySet().forEach(name -> victim.cookies.put(name, "x".repeat(43)));
        long calls = acme.server.count("/token");

        assertPage(
                victim.load(acme.approve(loginUrl)),
                400,
                "does not have the login's cookie",
                "/_countersign/login/acme?return=%2Forders%3Fa%3D1");
        browser.load(acme.approve(loginUrl)).assertStatus(302);
        assertPage(copy.load(acme.approve(loginUrl)), 400, "over already");
        String late = callbackFor("/_countersign/login/acme");
        site.gateway.clock.advance(Duration.ofMinutes(31));
        assertPage(browser.load(late), 400, "longer than 30 min");

        assertThat(acme.server.count("/token")).isEqualTo(calls + 1);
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

    static Stream<Arguments> wrongIdTokens() {
        return Stream.of(
                wrong("nonce", token -> token.with("nonce", "another")),
                wrong("nonce", token -> token.without("nonce")),
                wrong("aud", token -> token.with("aud", "api")),
                wrong("azp", token -> token.with("aud", List.of("web", "other")).with("azp", "other")),
                wrong("iat", token -> token.without("iat")),
                wrong("sub", token -> token.without("sub")),
                wrong("issuer_unknown", token -> token.with("iss", "https://x.example")),
                wrong("token_expired", token -> token.expiring(Instant.now().minusSeconds(60))),
                wrong("signature_invalid", token -> token.signedBy(Signer.p256(Signer.P256.id()))),
                wrong("algorithm_not_allowed", token -> token.signedWithSecret(LoginIssuer.SECRET)),
                wrong("typ", token -> token.header("typ", "at+jwt")),
                wrong("name claim", token -> token.with("name", "Mallory")));
    }

    private static Arguments wrong(String cause, UnaryOperator<Token> change) {
        return Arguments.of(cause, change);
    }

    @ParameterizedTest
    @MethodSource("wrongIdTokens")
    void aWrongIdTokenIsAPage(String cause, UnaryOperator<Token> change) {
        acme.idToken = change;

        assertPage(browser.tryToLogIn(acme), 400, "login_failed", "ID token was refused", cause);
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
}
