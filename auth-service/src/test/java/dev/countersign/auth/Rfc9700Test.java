package dev.countersign.auth;

import static dev.countersign.auth.Replica.PASSWORD;
import static dev.countersign.auth.Rig.ONE;
import static dev.countersign.auth.Rig.POSTGRES;
import static dev.countersign.auth.Rig.TWO;
import static dev.countersign.auth.Visitor.CLI;
import static dev.countersign.auth.Visitor.ISSUER;
import static dev.countersign.auth.Visitor.WEB;
import static dev.countersign.auth.Visitor.request;
import static dev.countersign.auth.Visitor.sentTo;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.net.URLEncoder;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The attacks of RFC 9700, section 4, that apply to an authorization server. Each test's name begins with its section. */
class Rfc9700Test {
    private static final String EMAIL = ONE.register();

    private final Visitor browser = new Visitor();

    @ParameterizedTest
    @CsvSource({
        "web, https://app.example/callback/",
        "web, https://app.example/callback/../open",
        "web, https://app.example/callback?next=https://evil.example",
        "web, https://app.example/callback#x",
        "web, https://app.example.evil.example/callback",
        "web, https://app.example@evil.example/callback",
        "web, https://app.example:8443/callback",
        "web, https://APP.example/callback",
        "web, http://app.example/callback",
        "web, http://127.0.0.1/callback",
        "web,",
        "cli, http://127.0.0.1:80@evil.example/callback",
        "cli, http://127.0.0.1.evil.example/callback",
        "cli, http://127.0.0.1:5000/other",
        "cli, http://localhost:5000/callback",
        "nobody, https://app.example/callback"
    })
    void s4_1_onlyAnExactRedirectUriGetsAnyResponse(String client, String uri) {
        for (String type : List.of("code", "wrong")) {
            Response page = browser.open(request("client_id", client, "redirect_uri", uri, "response_type", type));

            assertThat(page.shows(400, "This link does not work").header("Location"))
                    .isNull();
        }
    }

    @Test
    void s4_1_aSecondRedirectUriIsRefusedAndSoIsOneSwappedInAfterTheForm() {
        browser.open(request() + "&redirect_uri=https://evil.example").is(400);

        browser.open(request());
        String csrf = browser.cookies.get("__Secure-countersign-accounts-form").split("=", 2)[1];
        String target = request("redirect_uri", "https://evil.example").replace("/authorize", "/login");
        browser.send(TWO.call("POST " + target)
                        .form(Visitor.encode(new String[0], "csrf", csrf, "email", EMAIL, "password", PASSWORD)))
                .shows(400, "This link does not work");
    }

    @Test
    void s4_2_and_4_16_aPageLeaksNoUrlLoadsNothingAndCannotBeFramed() {
        for (String path : List.of(
                request(),
                "/oauth/sign-up",
                "/oauth/reset",
                "/oauth/new-password?token=x",
                "/oauth/logout",
                "/oauth/authorize")) {
            Response page = browser.open(path);

            assertThat(page.header("Referrer-Policy")).isEqualTo("strict-origin");
            assertThat(page.header("Content-Security-Policy"))
                    .contains("default-src 'none'", "frame-ancestors 'none'")
                    .doesNotContain("script");
            assertThat(page.header("X-Frame-Options")).isEqualTo("DENY");
            assertThat(page.header("Cache-Control")).isEqualTo("no-store");
        }
    }

    @Test
    void s4_2_4_aCodesSecondUseEndsItsSession() {
        Response back = browser.logIn(request(), EMAIL);
        Login login = Login.of(browser.redeem(back).send());

        browser.redeem(back, "code_verifier", "x".repeat(43)).send().isOAuthError(400, "invalid_grant");
        ONE.assertLive(login);
        browser.redeem(back).send().isOAuthError(400, "invalid_grant");

        ONE.assertEnded(login);
    }

    @Test
    void s4_2_4_ofRacingUsesOneGetsTokensAndTheyAreRevoked() {
        Response back = browser.logIn(request(), EMAIL);

        List<Response> responses = Call.atOnce(6, i -> browser.redeem(back));

        assertThat(responses)
                .extracting(Response::status)
                .containsOnly(200, 400)
                .containsOnlyOnce(200);
        responses.stream()
                .filter(response -> response.status() == 200)
                .map(Login::of)
                .forEach(ONE::assertEnded);
    }

    @Test
    void s4_3_aCodeLastsAMinuteAndIsStoredAsAHash() {
        Response back = browser.logIn(request(), EMAIL);
        byte[] code = sentTo(WEB, back).get("code").getBytes(UTF_8);

        assertThat(POSTGRES.sql(
                        "UPDATE authorization_codes SET expires_at = expires_at - interval '61 seconds' WHERE hash = sha256(?) RETURNING 1",
                        code))
                .hasSize(1);

        browser.redeem(back).send().isOAuthError(400, "invalid_grant");
    }

    @Test
    void s4_3_noTokenOrSecretIsTakenFromAQuery() {
        Login login = browser.atWeb(EMAIL);

        TWO.call("GET /oauth/userinfo?access_token=" + login.accessToken())
                .send()
                .is(401);
        TWO.call("POST /oauth/token?client_secret=" + URLEncoder.encode(Visitor.SECRET, UTF_8))
                .form("client_id=web&grant_type=refresh_token&refresh_token=" + login.refreshToken())
                .send()
                .isOAuthError(401, "invalid_client");
    }

    /** Also the implicit grant (2.1.2), and a downgrade of PKCE (4.8). */
    @ParameterizedTest
    @CsvSource({
        "response_type, token, unsupported_response_type",
        "response_type, code id_token, unsupported_response_type",
        "response_type, , invalid_request",
        "response_mode, fragment, invalid_request",
        "code_challenge, , invalid_request",
        "code_challenge, short, invalid_request",
        "code_challenge_method, , invalid_request",
        "code_challenge_method, plain, invalid_request",
        "request, e30.e30., request_not_supported",
        "request_uri, https://evil.example/r, request_uri_not_supported",
        "prompt, none login, invalid_request",
        "max_age, -1, invalid_request",
        "scope, 'a\"b', invalid_scope",
        "resource, https://shop.example.evil.example/mcp, invalid_target",
        "resource, https://shop.example/mcp#\u00e9\", invalid_target",
        "resource, countersign, invalid_target"
    })
    void s4_4_anErrorTooNamesTheIssuer(String parameter, String value, String error) {
        assertThat(sentTo(WEB, browser.open(request(parameter, value))))
                .containsEntry("error", error)
                .containsEntry("iss", ISSUER)
                .containsEntry("state", "s t&ate")
                .doesNotContainKey("code");
    }

    @Test
    void s4_5_and_4_8_aStolenOrInjectedCodeBuysNothingAndIsNotSpoilt() {
        Response back = browser.logIn(request(), EMAIL);

        browser.redeem(back, "code_verifier", null).send().isOAuthError(400, "invalid_grant");
        browser.redeem(back, "code_verifier", Visitor.CHALLENGE).send().isOAuthError(400, "invalid_grant");
        browser.redeem(back, "redirect_uri", WEB + "/").send().isOAuthError(400, "invalid_grant");
        browser.redeem(back, "redirect_uri", null).send().isOAuthError(400, "invalid_grant");
        browser.redeem(back, "client_id", "cli", "client_secret", null).send().isOAuthError(400, "invalid_grant");
        browser.redeem(back, "client_secret", null).send().isOAuthError(401, "invalid_client");
        assertThat(browser.redeem(back, "client_secret", "guess")
                        .send()
                        .isOAuthError(401, "invalid_client")
                        .header("WWW-Authenticate"))
                .startsWith("Basic");

        browser.redeem(back).send().is(200);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"password", "client_credentials", "implicit", "urn:ietf:params:oauth:grant-type:jwt-bearer"})
    void s2_4_noOtherGrantIsOffered(String type) {
        TWO.call("POST /oauth/token")
                .form("client_id=cli&username=" + EMAIL + "&password=x&grant_type=" + type)
                .send()
                .isOAuthError(400, "unsupported_grant_type");
    }

    @Test
    void s4_7_noOtherSiteCanSubmitAForm() {
        browser.atWeb(EMAIL);
        Visitor attacker = new Visitor();
        String theirs = attacker.open("/oauth/login").header("Set-Cookie").replaceFirst(".*?=(\\w+).*", "$1");

        for (String path : List.of(
                "/oauth/login", "/oauth/sign-up", "/oauth/reset", "/oauth/logout", Visitor.cliRequest("openid"))) {
            Response page = browser.open(path).is(200);
            String[] typed = {"email", EMAIL, "password", PASSWORD};

            browser.submit(page, "csrf", null, "email", EMAIL, "password", PASSWORD)
                    .shows(403, "Nothing has been done");
            browser.submit(page, "csrf", theirs, "email", EMAIL, "password", PASSWORD)
                    .shows(403, "Nothing has been done");
            browser.send(browser.form(page, typed).header("Origin", "https://evil.shop.example"))
                    .shows(403, "Nothing has been done");
            browser.send(browser.form(page, typed).header("Origin", "null")).shows(403, "Nothing has been done");
            browser.send(browser.form(page, typed).header("Sec-Fetch-Site", "same-site"))
                    .shows(403, "Nothing has been done");
            browser.form(page, typed).send().shows(403, "Nothing has been done");
        }
        assertThat(browser.isLoggedIn()).isTrue();
    }

    @Test
    void s4_9_and_4_10_aTokenIsForOneResourceAndOnlyAResourceHasScopesOfItsOwn() {
        String mcp = Visitor.SITE + "/mcp";
        Login forMcp = Login.of(
                browser.redeem(browser.logIn(request("resource", mcp, "scope", "tools"), EMAIL), "resource", mcp)
                        .send());
        Login general = Login.of(
                browser.redeem(browser.open(request("scope", "openid tools"))).send());

        assertThat(forMcp.claims().path("aud").asString()).isEqualTo(mcp);
        assertThat(forMcp.claims().path("scope").asString()).isEqualTo("tools");
        assertThat(general.claims().path("scope").asString()).isEqualTo("openid");
        browser.refresh(forMcp, "resource", Visitor.SITE + "/other").send().isOAuthError(400, "invalid_target");
        browser.refresh(general, "resource", mcp).send().isOAuthError(400, "invalid_target");
        browser.refresh(forMcp, "scope", "tools admin").send().isOAuthError(400, "invalid_scope");
        assertThat(sentTo(WEB, browser.open(request("resource", mcp) + "&resource=" + mcp + "2")))
                .containsEntry("error", "invalid_target");
        assertThat(Login.of(browser.refresh(forMcp).send()).claims().path("aud").asString())
                .isEqualTo(mcp);
    }

    @Test
    void s4_11_aLogoutIsNoOpenRedirectorAndNeedsThePersonOrTheirIdToken() {
        Login login = browser.atWeb(EMAIL);
        String someoneElses = new Visitor()
                .redeem(new Visitor().logIn(request(), ONE.register()))
                .send()
                .text("id_token");
        String unsigned =
                "eyJhbGciOiJub25lIiwidHlwIjoiSldUIn0." + login.accessToken().split("\\.", 3)[1] + ".";

        for (String hint : List.of("", someoneElses, unsigned, login.accessToken())) {
            browser.open("/oauth/logout?id_token_hint=" + hint).shows(200, "Do you want to log out?");
        }

        ONE.assertLive(login);
        new Visitor()
                .open("/oauth/logout?client_id=web&post_logout_redirect_uri=https://evil.example/")
                .shows(200, "You have logged out");
        new Visitor()
                .open("/oauth/logout?post_logout_redirect_uri=https://app.example/")
                .shows(200, "You have logged out");
    }

    @Test
    void s4_12_thePasswordIsNotPostedOnToTheClient() {
        assertThat(browser.logIn(request(), EMAIL).status()).isEqualTo(303);
    }

    @Test
    void s4_13_forwardedHeadersChangeNoUrl() {
        Response metadata = TWO.call("GET /oauth/.well-known/openid-configuration")
                .header("X-Forwarded-Host", "evil.example")
                .header("Forwarded", "host=evil.example")
                .send();

        assertThat(metadata.text("token_endpoint")).isEqualTo(ISSUER + "/token");
    }

    @Test
    void s4_14_aRefreshTokenIsBoundToItsClientAndItsReplayEndsTheSession() {
        Login login = browser.atWeb(EMAIL);

        browser.refresh(login, "client_id", "cli", "client_secret", null).send().isOAuthError(400, "invalid_grant");
        browser.revoke(login.refreshToken(), "client_id", "cli", "client_secret", null)
                .send()
                .is(200);
        browser.revoke(login.accessToken(), "client_id", "cli", "client_secret", null)
                .send()
                .is(200);
        ONE.refresh(login).send().isRefused(401, "refresh_token_invalid");
        browser.refresh(ONE.logIn(EMAIL)).send().isOAuthError(400, "invalid_grant");
        Login next = Login.of(browser.refresh(login).send());
        Rig.age(login, "11 seconds");
        browser.refresh(login).send().isOAuthError(400, "invalid_grant");

        ONE.assertEnded(next);
    }

    @Test
    void s4_15_anIdTokenIsNoAccessToken() {
        Response tokens = browser.redeem(browser.logIn(request(), EMAIL)).send();

        browser.userInfo(tokens.text("id_token")).send().isOAuthError(401, "invalid_token");
    }

    /** RFC 8252, section 8.6: any program on the computer can use a public client's id. */
    @Test
    void aPublicClientGetsNoCodeUnlessThePersonAgrees() {
        Response consent = browser.logIn(Visitor.cliRequest("openid"), EMAIL).shows(200, "Allow cli?", EMAIL);

        assertThat(sentTo(CLI, browser.submit(consent, "cancel", "true"))).containsEntry("error", "access_denied");
        assertThat(sentTo(CLI, browser.submit(consent))).containsKey("code");
        browser.open(Visitor.cliRequest("openid")).shows(200, "Allow cli?");
        assertThat(sentTo(CLI, browser.open(Visitor.cliRequest("openid") + "&prompt=none")))
                .containsEntry("error", "consent_required");

        browser.logIn(request("prompt", "login"), ONE.register()).is(303);
        assertThat(sentTo("/oauth/authorize", browser.submit(consent))).doesNotContainKey("code");
    }
}
