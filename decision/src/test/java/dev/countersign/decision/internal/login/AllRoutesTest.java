package dev.countersign.decision.internal.login;

import dev.countersign.decision.harness.TestBrowser;
import dev.countersign.decision.harness.TestSite;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** {@code login.all-routes}: a session also opens routes that have no {@code login}. */
class AllRoutesTest {
    @AutoClose
    static final TestSite site = new TestSite(
            "countersign.issuers.acme.login.all-routes", "true",
            "countersign.issuers.other.issuer", "other",
            "countersign.issuers.other.audiences", "other",
            "countersign.issuers.other.secret", "a made-up secret, of 32 bytes or more",
            "countersign.routes.books.path", "/books",
            "countersign.routes.vault.path", "/vault",
            "countersign.routes.vault.roles", "KEEPER",
            "countersign.routes.theirs.path", "/theirs",
            "countersign.routes.theirs.issuers", "other",
            "countersign.routes.tools.path", "/tools",
            "countersign.routes.tools.resource", "https://app.example/tools",
            "countersign.routes.elsewhere.path", "/elsewhere",
            "countersign.routes.elsewhere.predicates", "Host=unlisted.example");

    @Test
    void aSessionCountsAsATokenOfItsIssuerWould() {
        TestBrowser browser = site.loggedIn();

        browser.fetch("/books").assertAdmitted();
        browser.fetch("/vault").assertRefused(403, "role_missing");
        browser.fetch("/theirs").assertRefused(401, "token_missing");
        browser.fetch("/tools").assertRefused(401, "token_missing");
        browser.send("POST", "/books", "Origin: https://evil.example").assertRefused(403, "origin_not_allowed");
    }

    @Test
    void onlyARealBrowserIsSentToTheLogin() {
        site.browser().load("/books").assertStatus(302);
        site.browser()
                .send("GET", "/books", "Accept: text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2")
                .assertRefused(401, "token_missing");
    }

    @ParameterizedTest
    @CsvSource({"true, 503", "false, 200"})
    void anIssuerThatSendsNoLogoutsNeedsNoRedisForItsBearerTokens(String sendsLogouts, int status) {
        try (TestSite alone = new TestSite(
                "redis", "redis://127.0.0.1:1", "countersign.issuers.acme.login.back-channel-logout", sendsLogouts)) {
            alone.decider
                    .get("/orders")
                    .bearer(alone.acme.server.token().with("name", "Bob"))
                    .send()
                    .assertStatus(status);
        }
    }

    @Test
    void withoutTheKeyASessionOpensOnlyRoutesWithLogin() {
        try (TestSite plain = new TestSite("countersign.routes.books.path", "/books")) {
            plain.loggedIn().fetch("/books").assertRefused(401, "token_missing");
        }
    }
}
