package dev.countersign.auth;

import static dev.countersign.auth.Replica.PASSWORD;
import static dev.countersign.auth.Rig.ADMINISTRATOR;
import static dev.countersign.auth.Rig.ONE;
import static dev.countersign.auth.Rig.POSTGRES;
import static dev.countersign.auth.Rig.TWO;
import static dev.countersign.auth.Visitor.ISSUER;
import static dev.countersign.auth.Visitor.WEB;
import static dev.countersign.auth.Visitor.request;
import static dev.countersign.auth.Visitor.sentTo;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.nimbusds.openid.connect.sdk.op.OIDCProviderMetadata;
import java.util.Base64;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** The provider as a well-behaved client meets it. */
@ExtendWith(OutputCaptureExtension.class)
class ProviderTest {
    private final Visitor browser = new Visitor();
    private final String email = ONE.register();

    private static JsonNode idToken(Response tokens) {
        return new Login(tokens.text("id_token"), "").claims();
    }

    @Test
    void withoutAPublicUrlThereIsNoProvider() {
        for (String path : List.of(
                "/oauth/.well-known/openid-configuration",
                request(),
                "/oauth/login",
                "/oauth/sign-up",
                "/oauth/reset")) {
            ONE.call("GET " + path).send().isRefused(404, "not_found");
        }
    }

    @Test
    void bothKindsOfMetadataAreAlikeAndNimbusReadsThem() throws Exception {
        Response openId =
                browser.open("/oauth/.well-known/openid-configuration").is(200);

        assertThat(OIDCProviderMetadata.parse(openId.response().body())
                        .getIssuer()
                        .getValue())
                .isEqualTo(ISSUER);
        assertThat(browser.open("/.well-known/oauth-authorization-server/oauth").json())
                .isEqualTo(openId.json());
    }

    @Test
    void aLoginGivesTokensForTheSameAccountAsTheApiDoes() {
        Login byApi = TWO.logIn(email);
        ONE.call("PATCH /accounts/me").as(byApi).json("firstName", "Ada").send().is(200);

        Response back = browser.logIn(request("scope", "openid profile email", "nonce", "n-1"), email);
        Response tokens = browser.redeem(back).send();

        assertThat(sentTo(WEB, back))
                .containsEntry("state", "s t&ate")
                .containsEntry("iss", ISSUER)
                .containsOnlyKeys("state", "iss", "code");
        Login login = Login.of(tokens);
        assertThat(login.account()).isEqualTo(byApi.account());
        assertThat(login.claims().path("iss").asString()).isEqualTo(ISSUER);
        assertThat(byApi.claims().path("iss").asString()).isEqualTo("https://accounts.countersign.internal");
        assertThat(login.claims().propertyNames()).doesNotContain("email", "name");
        assertThat(tokens.header("Cache-Control")).isEqualTo("no-store");
        assertThat(idToken(tokens).path("nonce").asString()).isEqualTo("n-1");
        assertThat(idToken(tokens).path("sid").asString())
                .isEqualTo(login.session().toString());
        assertThat(browser.userInfo(login.accessToken()).send().json())
                .isEqualTo(JsonMapper.shared().readTree("""
                {"sub": "%s", "roles": ["USER"], "name": "Ada", "given_name": "Ada", "email": "%s", "email_verified": false}
                """.formatted(login.account(), email)));
        assertThat(ONE.call("GET /auth/sessions").as(login).send().items("clientId"))
                .containsExactly("web", "", "");
    }

    @Test
    void aRefreshKeepsTheTimeOfTheLoginAndMayAskForLess() {
        Response first = browser.redeem(browser.logIn(request("scope", "openid email", "nonce", "n-1"), email))
                .send();

        Response less = browser.refresh(Login.of(first), "scope", "openid").send();
        Response all = browser.refresh(Login.of(less)).send();

        assertThat(idToken(less).propertyNames()).doesNotContain("email", "nonce");
        assertThat(idToken(less).get("auth_time"))
                .isNotNull()
                .isEqualTo(idToken(first).get("auth_time"));
        assertThat(all.text("scope")).isEqualTo("openid email");
    }

    @ParameterizedTest
    @ValueSource(strings = {"made+up/for=tests", "made%2Bup%2Ffor%3Dtests"})
    void theSecretMayComeByHttpBasicEncodedOrNot(String secret) {
        String basic = "Basic " + Base64.getEncoder().encodeToString(("web:" + secret).getBytes(UTF_8));

        browser.redeem(browser.logIn(request(), email), "client_id", null, "client_secret", null)
                .header("Authorization", basic)
                .send()
                .is(200);
    }

    @Test
    void withoutOpenidThereIsNoIdTokenAndNoUserInfo() {
        Response tokens = browser.redeem(browser.logIn(request("scope", null), email))
                .send()
                .is(200);

        assertThat(tokens.json().propertyNames()).doesNotContain("id_token");
        browser.userInfo(tokens.text("access_token")).send().isOAuthError(403, "insufficient_scope");
    }

    @Test
    void theNextLoginIsSilentUnlessTheClientWantsAFreshOne() {
        assertThat(sentTo(WEB, browser.open(request("prompt", "none")))).containsEntry("error", "login_required");
        Login first = browser.atWeb(email);

        assertThat(sentTo(WEB, browser.open(request("max_age", "600")))).containsKey("code");
        browser.open(request("max_age", "0")).shows(200, "name=\"password\"");
        browser.open(request("prompt", "create")).shows(200, "<h1>Sign up");
        browser.logIn(request("prompt", "login"), email).is(303);

        ONE.assertLive(first);
        browser.submit(browser.open("/oauth/logout")).is(303);
        ONE.assertEnded(first);
    }

    @Test
    void anotherPersonsLoginInTheSameBrowserEndsTheFirstOnesSessions() {
        Login first = browser.atWeb(email);

        browser.logIn(request("prompt", "login"), ONE.register()).is(303);

        ONE.assertEnded(first);
    }

    @Test
    void aRequestMayBeAForm() {
        Response redirect =
                browser.send(TWO.call("POST /oauth/authorize").form(request().split("\\?", 2)[1]));

        assertThat(sentTo(WEB, browser.logIn(redirect.is(303).header("Location"), email)))
                .containsKey("code");
    }

    @Test
    void anAppMayHaveASchemeOfItsOwn() {
        Response consent = browser.logIn(request("client_id", "cli", "redirect_uri", "com.example.app:/done"), email);

        assertThat(sentTo("com.example.app:/done", browser.submit(consent))).containsKey("code");
    }

    @Test
    void aLogoutEndsTheClientsOfThatBrowserButForThoseWithOfflineAccess() {
        Response tokens = browser.redeem(browser.logIn(request(), email)).send();
        Login cli = browser.atCli("openid");
        Login offline = browser.atCli("openid offline_access");
        Login elsewhere = new Visitor().atWeb(email);

        // As a gateway does it: first without the browser, and then with it.
        TWO.call("POST /oauth/logout")
                .form("id_token_hint=" + tokens.text("id_token"))
                .send()
                .is(303);
        Response back =
                browser.open("/oauth/logout?client_id=web&state=a%26b&post_logout_redirect_uri=https://app.example/");

        assertThat(sentTo("https://app.example/", back)).containsEntry("state", "a&b");
        ONE.assertEnded(Login.of(tokens));
        ONE.assertEnded(cli);
        ONE.assertLive(offline);
        ONE.assertLive(elsewhere);
        assertThat(browser.isLoggedIn()).isFalse();
    }

    @Test
    void revokingEitherTokenEndsThatClientsSessionAlone() {
        Login one = browser.atWeb(email);
        Login two = Login.of(browser.redeem(browser.open(request())).send());

        browser.revoke(one.refreshToken()).send().is(200);
        ONE.assertEnded(one);
        ONE.assertLive(two);
        browser.revoke(two.accessToken(), "token_type_hint", "refresh_token")
                .send()
                .is(200);

        ONE.assertEnded(two);
        browser.refresh(two).send().isOAuthError(400, "invalid_grant");
        assertThat(browser.userInfo(two.accessToken()).send().is(401).header("WWW-Authenticate"))
                .contains("invalid_token");
        browser.revoke("no.such.token").send().is(200);
        assertThat(browser.isLoggedIn()).isTrue();
    }

    @Test
    void disablingTheAccountEndsItsLoginsAndVoidsItsCodes() {
        Login login = browser.atWeb(email);
        Login offline = browser.atCli("offline_access");
        Response unused = browser.open(request());

        ONE.accessChange(ONE.logIn(ADMINISTRATOR), login.account(), "enabled", false)
                .send()
                .is(200);

        ONE.assertEnded(login);
        ONE.assertEnded(offline);
        browser.redeem(unused).send().isOAuthError(400, "invalid_grant");
        assertThat(browser.isLoggedIn()).isFalse();
    }

    @Test
    void aNewPasswordVoidsACodeThatIsStillUnused() {
        Response unused = browser.logIn(request(), email);

        ONE.passwordChange(ONE.logIn(email), PASSWORD, "another passphrase")
                .send()
                .is(204);

        browser.redeem(unused).send().isOAuthError(400, "invalid_grant");
    }

    @Test
    void aClientsSessionEndsWhenTheLoginIsTooOld() {
        Login login = browser.atWeb(email);

        POSTGRES.sql("UPDATE sessions SET authenticated_at = now() - interval '31 days' WHERE id = ?", login.session());

        browser.refresh(login).send().isOAuthError(400, "invalid_grant");
    }

    @Test
    void theAuditLogNamesTheClientAndNoSecret(CapturedOutput output) {
        Response back = browser.logIn(request(), email);
        Login login = Login.of(browser.redeem(back).send());
        browser.redeem(back).send().is(400);

        assertThat(output.getAll()
                        .lines()
                        .filter(line -> line.contains(login.session().toString())))
                .anyMatch(line -> line.contains("client_authorized") && line.contains("\"client\":\"web\""))
                .anyMatch(line -> line.contains("authorization_code_reused"));
        assertThat(output.getAll())
                .doesNotContain(sentTo(WEB, back).get("code"), login.refreshToken(), Visitor.SECRET, email);
    }
}
