package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Server;
import dev.countersign.testing.Wire;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;

/** An issuer that is slow or failing costs no one their session, and still hears of a logout. */
class IssuerTroubleTest {
    @AutoClose
    static final LoginSite site = new LoginSite("countersign.limits.key-fetch-timeout", "500ms");

    private final LoginIssuer acme = site.acme;

    @AfterEach
    void mendTheIssuer() {
        acme.reset();
        acme.server.on("/logout", (in, out) -> out.send()).on("/revoke", (in, out) -> out.send());
    }

    @BeforeEach
    void warmUp() {
        eventually(() -> site.browser().tryToLogIn(acme).assertStatus(302));
    }

    @Test
    void ofMoreRefreshesThanItCanTakeNoneIsSentAndThenGivenUp() {
        List<Browser> browsers = Stream.generate(site::loggedIn).limit(200).toList();

        acme.delay = Duration.ofMillis(400);
        site.outliveTokens();

        List<Wire> burst = browsers.stream()
                .map(browser -> browser.request("GET", "/orders").open())
                .toList();

        assertThat(burst.stream().map(wire -> {
                    try (wire) {
                        return wire.response().status();
                    }
                }))
                .containsOnly(200, 503);
        acme.delay = Duration.ZERO;
        browsers.forEach(browser -> eventually(() -> {
            // The clock stands still, and a refresh that failed is not tried again for a second.
            site.gateway.clock.advance(Duration.ofMillis(100));
            assertThat(browser.fetch("/orders").status()).isNotEqualTo(503);
        }));
        assertThat(acme.endedSessions).isEmpty();
        assertThat(acme.refreshes).hasValue(200);
    }

    @ParameterizedTest
    @ValueSource(ints = {401, 503})
    void aRevocationThatFailsIsLoggedAndTriedAgain(int status) {
        long before = acme.server.count("/revoke");
        acme.server.on(
                "/revoke",
                (in, out) -> out.status(acme.server.count("/revoke") == before + 1 ? status : 200)
                        .send());

        site.loggedIn().logOut().assertStatus(303);

        assertThat(site.gateway.log()).contains("revocation of the refresh token: \"its response has status " + status);
        eventually(() -> assertThat(acme.server.count("/revoke")).isEqualTo(before + 2));
    }

    @Test
    void aLogoutPageThatHangsDoesNotKeepTheRevocationBack() {
        long before = acme.server.count("/revoke");
        acme.server.on("/logout", (in, out) -> Mono.never());

        site.loggedIn().logOut().assertStatus(303);

        assertThat(acme.server.count("/revoke")).isEqualTo(before + 1);
        assertThat(site.gateway.log()).contains("at its logout page: \"no response within");
    }

    @Test
    void theTokenOfARefreshThatALogoutOvertookIsRevokedToo() {
        Browser browser = site.loggedIn();
        acme.delay = Duration.ofMillis(800);
        site.outliveTokens();
        browser.fetch("/orders").assertStatus(503);

        browser.logOut().assertStatus(303);

        String newest = acme.tokens.stream()
                .filter(token -> token.startsWith(acme.lastSession))
                .reduce((older, newer) -> newer)
                .orElseThrow();
        eventually(() -> assertThat(acme.server.callsAbout(newest))
                .extracting(Server.Seen::target)
                .contains("/revoke"));
    }
}
