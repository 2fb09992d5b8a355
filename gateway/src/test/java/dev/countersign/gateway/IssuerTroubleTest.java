package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Server;
import dev.countersign.testing.Wire;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/**
 * An issuer that is slow or failing costs no one their session, and still hears of a logout. Each test has its own gateway
 * and issuer, because a revocation that is tried again outlasts the test that caused it.
 */
class IssuerTroubleTest {
    private static final String TIMEOUT = "countersign.limits.key-fetch-timeout";

    /** On a busy machine a short timeout can strike a login too, so this tries until one succeeds. */
    private static Browser loggedIn(LoginSite site) {
        Browser browser = site.browser();
        eventually(() -> browser.logIn(site.acme));
        return browser;
    }

    private static String newestRefreshToken(LoginIssuer acme) {
        return acme.tokens.stream()
                .filter(token -> token.startsWith(acme.lastSession))
                .reduce((older, newer) -> newer)
                .orElseThrow();
    }

    private static long revocationsOf(String token, LoginIssuer acme) {
        return acme.server.callsAbout(token).stream()
                .map(Server.Seen::target)
                .filter("/revoke"::equals)
                .count();
    }

    @Test
    void ofMoreRefreshesThanItCanTakeNoneIsSentAndThenGivenUp() {
        try (LoginSite site = new LoginSite(TIMEOUT, "2s")) {
            LoginIssuer acme = site.acme;
            List<Browser> browsers =
                    Stream.generate(() -> loggedIn(site)).limit(200).toList();
            Sinks.Empty<Void> release = Sinks.empty();
            acme.hold = release.asMono();
            site.outliveTokens();

            List<Wire> burst = browsers.stream()
                    .map(browser -> browser.request("GET", "/orders").open())
                    .toList();
            assertThat(burst.stream().map(wire -> {
                        try (wire) {
                            return wire.response().status();
                        }
                    }))
                    .containsOnly(503);

            release.tryEmitEmpty().orThrow();
            browsers.forEach(browser -> eventually(() -> {
                // The clock stands still, and a refresh that failed is not tried again for a second.
                site.gateway.clock.advance(Duration.ofMillis(100));
                browser.fetch("/orders").assertStatus(200);
            }));
            assertThat(acme.endedSessions).isEmpty();
            assertThat(acme.refreshes).hasValue(200);
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {401, 503})
    void aRevocationThatFailsIsLoggedAndTriedAgain(int status) {
        try (LoginSite site = new LoginSite(TIMEOUT, "30s")) {
            LoginIssuer acme = site.acme;
            Browser browser = site.loggedIn();
            String token = newestRefreshToken(acme);
            acme.server.on(
                    "/revoke",
                    (in, out) -> out.status(revocationsOf(token, acme) == 1 ? status : 200)
                            .send());

            browser.logOut().assertStatus(303);

            eventually(() -> assertThat(site.gateway.log())
                    .contains("revocation of the refresh token: \"its response has status " + status));
            eventually(() -> assertThat(revocationsOf(token, acme)).isEqualTo(2));
        }
    }

    @Test
    void aLogoutPageThatHangsDoesNotKeepTheRevocationBack() {
        try (LoginSite site = new LoginSite(TIMEOUT, "500ms")) {
            site.acme.server.on("/logout", (in, out) -> Mono.never());

            // On a busy machine the timeout can strike any of the calls, so the whole story is repeated until none is
            // hit.
            eventually(() -> {
                Browser browser = site.loggedIn();
                String token = newestRefreshToken(site.acme);

                browser.logOut().assertStatus(303);

                assertThat(revocationsOf(token, site.acme)).isOne();
                assertThat(site.gateway.log()).contains("at its logout page: \"no response within");
            });
        }
    }

    @Test
    void theTokenOfARefreshThatALogoutOvertookIsRevokedToo() {
        try (LoginSite site = new LoginSite(TIMEOUT, "30s")) {
            LoginIssuer acme = site.acme;
            Browser browser = site.loggedIn();
            Browser otherTab = browser.at(site.gateway.port());
            String first = newestRefreshToken(acme);
            Sinks.Empty<Void> release = Sinks.empty();
            acme.hold = release.asMono();
            site.outliveTokens();
            CompletableFuture<Integer> overtaken = CompletableFuture.supplyAsync(
                    () -> otherTab.fetch("/orders").status());
            eventually(() -> assertThat(newestRefreshToken(acme)).isNotEqualTo(first));

            browser.logOut().assertStatus(303);
            release.tryEmitEmpty().orThrow();

            assertThat(overtaken.join()).isEqualTo(401);
            eventually(() ->
                    assertThat(revocationsOf(newestRefreshToken(acme), acme)).isPositive());
        }
    }
}
