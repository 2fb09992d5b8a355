package dev.countersign.decision.internal.login;

import static dev.countersign.decision.harness.TestBrowser.SITE;
import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestBrowser;
import dev.countersign.decision.harness.TestSite;
import dev.countersign.decision.harness.Timers;
import dev.countersign.testing.LoginIssuer;
import dev.countersign.testing.Server;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/**
 * An issuer that is slow or failing costs no one their session, and still hears of a logout. Each test has an issuer of its
 * own, and no timeout or pause ends before the test moves the timers on.
 */
class IssuerTroubleTest {
    private static final Duration TIMEOUT = Duration.ofSeconds(5);

    private final Timers timers = new Timers();
    private final TestSite site = new TestSite("countersign.limits.key-fetch-timeout", TIMEOUT.toSeconds() + "s");
    private final LoginIssuer acme = site.acme;

    @AfterEach
    void stop() {
        try (timers;
                site) {
            // The stop waits for calls that are under way, so any that a failed test has left must run out.
            timers.advance(TIMEOUT.multipliedBy(4));
        }
    }

    /** From now on the token endpoint acts at once, but responds only when the latch is released. */
    private Sinks.Empty<Void> holdResponses() {
        Sinks.Empty<Void> latch = Sinks.empty();
        acme.hold = latch.asMono();
        return latch;
    }

    private String newestRefreshToken() {
        return acme.tokens.stream()
                .filter(token -> token.startsWith(acme.lastSession))
                .reduce((older, newer) -> newer)
                .orElseThrow();
    }

    private long revocationsOf(String token) {
        return acme.server.callsAbout(token).stream()
                .filter(call -> call.target().equals("/revoke"))
                .count();
    }

    @Test
    void aRefreshThatComesTooLateForItsRequestIsNotLost() {
        TestBrowser browser = site.loggedIn();
        Sinks.Empty<Void> latch = holdResponses();
        site.outliveTokens();
        CompletableFuture<Outcome> waiting = browser.request("GET", "/orders").start();
        eventually(() -> assertThat(acme.refreshes).hasValue(1));

        timers.advance(TIMEOUT);
        Outcome.of(waiting).assertRefused(503, "issuer_unavailable");
        latch.tryEmitEmpty().orThrow();

        browser.fetch("/orders").assertAdmitted();
        assertThat(acme.refreshes).hasValue(1);
    }

    @Test
    void ofMoreRefreshesThanItCanTakeNoneIsSentAndThenGivenUp() {
        List<TestBrowser> browsers = Stream.generate(site::loggedIn).limit(200).toList();
        Sinks.Empty<Void> first = holdResponses();
        site.outliveTokens();
        List<CompletableFuture<Outcome>> burst = browsers.stream()
                .map(browser -> browser.request("GET", "/orders").start())
                .toList();
        eventually(() -> assertThat(acme.refreshes).hasValue(32));

        // The next 32 get their turn just before their wait would end.
        timers.advance(TIMEOUT.minusSeconds(1));
        Sinks.Empty<Void> second = holdResponses();
        first.tryEmitEmpty().orThrow();
        eventually(() -> assertThat(acme.refreshes).hasValue(64));
        eventually(() -> assertThat(burst).filteredOn(CompletableFuture::isDone).hasSize(32));

        // A refresh may take three timeouts. These have taken less since they were sent, but more since they began to
        // wait.
        timers.advance(TIMEOUT.multipliedBy(3).minusSeconds(1));
        assertThat(burst).map(Outcome::of).map(Outcome::summary).containsOnly("admitted", "503 issuer_unavailable");
        second.tryEmitEmpty().orThrow();

        browsers.forEach(browser -> eventually(() -> {
            // A refresh that failed is not tried again for a second.
            site.decider.clock.advance(Duration.ofMillis(100));
            browser.fetch("/orders").assertAdmitted();
        }));
        assertThat(acme.endedSessions).isEmpty();
        assertThat(acme.refreshes).hasValue(200);
    }

    @Test
    void theLogoutPageIsToldBeforeTheRefreshTokenIsRevoked() {
        site.loggedIn().logOut().assertStatus(302);

        assertThat(acme.server.seen).map(Server.Seen::target).endsWith("/logout", "/revoke");
    }

    @ParameterizedTest
    @ValueSource(ints = {401, 503})
    void aRevocationThatFailsIsLoggedAndTriedAgain(int status) {
        TestBrowser browser = site.loggedIn();
        String token = newestRefreshToken();
        acme.server.on(
                "/revoke",
                (in, out) ->
                        out.status(revocationsOf(token) == 1 ? status : 200).send());

        browser.logOut().assertStatus(302);

        assertThat(site.decider.log()).contains("revocation of the refresh token: \"its response has status " + status);
        assertThat(revocationsOf(token)).isOne();
        timers.eventuallyAfter(
                Duration.ofSeconds(1), () -> assertThat(revocationsOf(token)).isEqualTo(2));
    }

    @Test
    void aLogoutPageThatHangsDoesNotKeepTheRevocationBack() {
        TestBrowser browser = site.loggedIn();
        String token = newestRefreshToken();
        acme.server.on("/logout", (in, out) -> Mono.never());
        CompletableFuture<Outcome> logout = browser.logoutRequest(SITE).start();
        eventually(() -> assertThat(acme.server.count("/logout")).isOne());

        timers.advance(Duration.ofSeconds(1));
        eventually(() -> assertThat(revocationsOf(token)).isOne());
        timers.advance(TIMEOUT.minusSeconds(1));

        Outcome.of(logout).assertStatus(302);
        assertThat(site.decider.log()).contains("at its logout page: \"no response within");
    }

    @Test
    void theTokenOfARefreshThatALogoutOvertookIsRevokedToo() {
        TestBrowser browser = site.loggedIn();
        String replaced = newestRefreshToken();
        Sinks.Empty<Void> latch = holdResponses();
        site.outliveTokens();
        CompletableFuture<Outcome> waiting = browser.request("GET", "/orders").start();
        eventually(() -> assertThat(newestRefreshToken()).isNotEqualTo(replaced));
        timers.advance(TIMEOUT);
        Outcome.of(waiting).assertStatus(503);

        browser.logOut().assertStatus(302);
        latch.tryEmitEmpty().orThrow();

        eventually(() -> assertThat(revocationsOf(newestRefreshToken())).isPositive());
    }
}
