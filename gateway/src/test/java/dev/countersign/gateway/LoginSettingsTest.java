package dev.countersign.gateway;

import static dev.countersign.gateway.Browser.SESSION;
import static dev.countersign.gateway.Browser.assertPage;
import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Each setting of login in a running gateway, and issuers that offer less. */
class LoginSettingsTest {
    private static final String LOGIN = "countersign.issuers.acme.login.";

    @Test
    void theAccessTokenSaysWhoItIsWhetherJwtOrOpaque() {
        try (LoginSite site = new LoginSite(
                LOGIN + "identity-from",
                "access-token",
                "countersign.issuers.acme.introspection.client-id",
                "web",
                "countersign.issuers.acme.introspection.client-secret",
                "x")) {
            LoginIssuer acme = site.acme;
            Browser laptop = site.loggedIn();
            String laptopSession = acme.lastSession;
            acme.accessToken = acme.server::opaque;
            Browser phone = site.loggedIn();
            for (Browser browser : List.of(laptop, phone)) {
                browser.fetch("/staff/list").assertStatus(200);
                assertThat(site.claims())
                        .containsEntry("roles", List.of("CLERK"))
                        .containsEntry("scope", "orders")
                        .containsKey("sid");
            }

            Token logout = acme.server.logoutToken().with("sid", laptopSession).with("sub", "alice");
            Request.logout(site.gateway.port(), "acme", logout).send().assertStatus(200);
            site.outliveTokens();

            laptop.fetch("/orders").assertRefused(401, "token_revoked");
            phone.fetch("/orders").assertStatus(200);
            assertThat(acme.refreshes).hasValue(1);

            acme.accessToken = token -> token.with("aud", "account").text();
            assertPage(site.browser().tryToLogIn(acme), 400, "access token was refused (audience_mismatch)");
        }
    }

    @Test
    void limitsTheHintAndCorsWithoutCredentials() {
        try (LoginSite site = new LoginSite(
                LOGIN + "idle-timeout",
                "1m",
                LOGIN + "max-lifetime",
                "2m",
                LOGIN + "id-token-hint",
                "true",
                "credentials",
                "false",
                "countersign.limits.cache-size",
                "1KB")) {
            Browser leaving = site.loggedIn();
            leaving.send("GET", "/orders", "Origin: https://friend.example").assertRefused(403, "origin_not_allowed");
            assertThat(LoginIssuer.fields(leaving.logOut().header("Location")).get("id_token_hint"))
                    .isIn(site.acme.tokens);

            Browser busy = site.loggedIn();
            Browser idle = site.loggedIn();
            for (int unfinished = 0; unfinished < 50; unfinished++) {
                site.browser().load("/orders").assertStatus(302);
            }
            site.loggedIn();
            assertPage(site.browser().tryToLogIn(site.acme), 503, "no room for another session");
            idle.fetch("/orders").assertStatus(200);
            for (int step = 0; step < 2; step++) {
                site.gateway.clock.advance(Duration.ofSeconds(55));
                busy.fetch("/orders").assertStatus(200);
            }
            idle.fetch("/orders").assertStatus(401);
            site.gateway.clock.advance(Duration.ofSeconds(10));
            busy.fetch("/orders").assertStatus(401);
            site.loggedIn();
        }
    }

    @Test
    void aPlainerIssuerOnLoopbackWithKeysFromAFileAndAReload() throws IOException {
        try (LoginIssuer acme = new LoginIssuer(metadata -> {
                    metadata.keySet()
                            .removeAll(List.of(
                                    "end_session_endpoint",
                                    "revocation_endpoint",
                                    "authorization_response_iss_parameter_supported"));
                    metadata.put("token_endpoint_auth_methods_supported", List.of("client_secret_post"));
                });
                Server service = new Server()) {
            String yaml = """
                    countersign:
                      reload: true
                      internal.key-file: ${keys}
                      public-url: http://localhost:8080
                      issuers:
                        acme: {issuer: "${acme}", roles-claim: roles, login: {client-id: web, client-secret: "${x}"}}
                        other: {issuer: "https://other.example", jwks-uri: "${acme}/keys", login: {client-id: web, client-secret: y}}
                      routes:
                        app: {path: /**, uri: "${service}", login: acme}
                        others: {path: /others, uri: "${service}", login: other}
                    """.replace("https://other.example", service + "/other");
            Path file = Scratch.file("gateway.yml", yaml);
            Path keys = Scratch.file("keys.pem", Signer.P256.privatePem());
            try (Gateway gateway = new Gateway(
                    file, Map.of("acme", acme, "service", service, "x", LoginIssuer.SECRET, "keys", keys))) {
                Browser browser = new Browser(gateway.port());
                String callback =
                        acme.approve(browser.load("/orders").header("Location")).replaceFirst("&iss=.*", "");
                assertPage(browser.load(callback.replace("/acme", "/other")), 400, "state is missing");

                assertThat(browser.load(callback).header("Set-Cookie"))
                        .startsWith("countersign-session=")
                        .doesNotContain("Secure");
                assertThat(acme.server.seen)
                        .filteredOn(call -> call.target().equals("/token"))
                        .singleElement()
                        .satisfies(
                                call -> assertThat(call.header("Authorization")).isNull());
                browser.fetch("/orders").assertStatus(200);
                browser.fetch("/others").assertRefused(401, "token_missing");
                assertPage(browser.load("/others"), 503, "issuer_unavailable");
                gateway.get("/orders")
                        .bearer(acme.server.token().with("aud", "web"))
                        .send()
                        .assertRefused(401, "audience_mismatch");

                Files.writeString(file, yaml.replace("login: acme}", "login: acme, roles: CLERK}"));
                eventually(() -> browser.fetch("/orders").assertRefused(403, "role_missing"));

                Response logout = browser.send(
                        "POST",
                        "/_countersign/logout",
                        "Origin: http://localhost:8080",
                        "Accept: text/html",
                        "Content-Length: 0");
                assertThat(logout.assertStatus(200).body()).contains("You have logged out");
                assertThat(browser.cookies).isEmpty();
            }
        }
    }

    @Test
    void withoutLoginItsPathsAndCookiesAreTheServices() {
        try (Server service = new Server();
                Gateway gateway = new Gateway(
                        "countersign: {secrets: '${secret}', routes.all: {path: /**, uri: '${service}', access: public}}",
                        Map.of("service", service))) {
            gateway.get("/_countersign/session")
                    .header("Cookie", SESSION + "=x")
                    .send()
                    .assertStatus(200);

            assertThat(service.last().header("Cookie")).isEqualTo(SESSION + "=x");
        }
    }
}
