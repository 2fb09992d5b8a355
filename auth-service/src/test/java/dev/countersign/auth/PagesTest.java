package dev.countersign.auth;

import static dev.countersign.auth.Replica.PASSWORD;
import static dev.countersign.auth.Rig.ONE;
import static dev.countersign.auth.Visitor.request;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

class PagesTest {
    private static final String MARKUP = "\"><script>alert(1)</script>{{title}}";

    private final Visitor browser = new Visitor();

    @Test
    void signingUpLeadsOnToTheClientAndAMistakeLosesNothing() {
        String email = Replica.newAddress();
        Response form = browser.open(request().replace("/authorize", "/sign-up"));

        Response again = browser.submit(form, "email", email, "password", "short", "firstName", "Zoë")
                .shows(400, "must have 8 to 256 characters", "value=\"" + email + "\"", "value=\"Zoë\"");
        Login login =
                Login.of(browser.redeem(browser.submit(again, "email", email, "password", PASSWORD, "roles", "ADMIN"))
                        .send());

        assertThat(again.response().body()).doesNotContain("\"short\"");
        assertThat(login.roles()).containsExactly("USER");
        browser.submit(form, "email", email, "password", PASSWORD).shows(409, "has this e-mail address already");
    }

    @Test
    void whatPeopleTypeStaysText() {
        for (Response page : List.of(
                browser.open(request("login_hint", MARKUP, "state", MARKUP)),
                browser.submit(browser.open("/oauth/login"), "email", MARKUP, "password", PASSWORD),
                browser.submit(browser.open("/oauth/sign-up"), "firstName", MARKUP),
                browser.submit(browser.open("/oauth/reset"), "email", MARKUP))) {
            assertThat(page.response().body())
                    .doesNotContain("<script")
                    .contains("&quot;&gt;&lt;script&gt;alert(1)&lt;/script&gt;{{title}}");
        }
        browser.logIn(Visitor.cliRequest("<b>") + "&resource=" + Visitor.SITE, ONE.register())
                .shows(200, "&lt;b&gt;");
    }

    @Test
    void thePageAndTheApiShareOneThrottleAndShowNoOneWhoHasAnAccount() {
        String email = ONE.register();
        String unknown = Replica.newAddress();
        Response form = browser.open(request());

        String wrong = browser.submit(form, "email", email, "password", "a wrong guess")
                .shows(400, "is wrong")
                .response()
                .body();
        assertThat(browser.submit(form, "email", unknown, "password", "a wrong guess")
                        .response()
                        .body())
                .isEqualTo(wrong.replace(email, unknown));
        Call.atOnce(4, i -> ONE.login(email, "a wrong guess"));

        assertThat(browser.submit(form, "email", email, "password", PASSWORD)
                        .shows(429, "Try again in")
                        .header("Retry-After"))
                .matches("\\d+");
    }

    @Test
    void theLoginCookieIsNewEachTimeAndForThePagesAlone() {
        String email = ONE.register();
        String name = "__Secure-countersign-accounts-login";
        browser.cookies.put(name, name + "=" + "a".repeat(64));

        String plain = browser.logIn("/oauth/login", email).is(303).header("Set-Cookie");
        String remembered = browser.submit(
                        browser.open("/oauth/login"), "email", email, "password", PASSWORD, "rememberMe", "on")
                .header("Set-Cookie");

        assertThat(plain)
                .startsWith(name)
                .containsIgnoringCase("HttpOnly")
                .contains("Path=/oauth", "Secure", "SameSite=Lax")
                .doesNotContain("a".repeat(64), "Max-Age");
        assertThat(remembered).contains("Max-Age=2592000");
        browser.cookies.put("planted", name + "=" + "b".repeat(64));
        assertThat(browser.isLoggedIn()).isFalse();
    }

    @Test
    void aResetLinkSurvivesBeingOpenedAndWorksOnce() throws Exception {
        String email = ONE.register();
        Login before = new Visitor().atWeb(email);
        browser.submit(browser.open("/oauth/reset"), "email", email).shows(200, "Check your mail");
        String link = "/oauth/new-password?token="
                + ResetTest.tokenIn(ResetTest.mailsTo(email).get(0));
        new Visitor().open(link).is(200);

        Response form = browser.submit(browser.open(link), "password", "short").shows(400, "must have 8 to 256", email);
        browser.submit(form, "password", "a new passphrase").shows(200, "Your password is set");

        browser.submit(form, "password", "a third passphrase").shows(400, "no longer works");
        browser.open(link).shows(400, "no longer works");
        ONE.assertEnded(before);
        ONE.login(email, "a new passphrase").send().is(200);
    }
}
