package dev.countersign.decision.internal.login;

import static dev.countersign.decision.harness.TestBrowser.SESSION;
import static dev.countersign.testing.Eventually.eventually;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestBrowser;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.decision.harness.TestSite;
import dev.countersign.testing.Crowd;
import dev.countersign.testing.LoginIssuer;
import dev.countersign.testing.Redis;
import dev.countersign.tokens.Digest;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/** Browser sessions at two gateways with a real Redis. */
@Tag("heavy")
class SharedSessionsTest {
    @AutoClose
    static final Redis redis = new Redis("appendonly yes", "appendfsync always");

    @AutoClose
    static final TestSite site = new TestSite("redis", redis.toString());

    @AutoClose
    static final TestDecider other = site.replica("redis", redis.toString());

    private final LoginIssuer acme = site.acme;
    private TestBrowser here;
    private TestBrowser there;

    @BeforeEach
    void logInAcrossBoth() {
        redis.start();
        acme.reset();
        site.decider.awaitRedis();
        other.awaitRedis();
        redis.cli("flushall");
        here = site.browser();
        String callback = acme.approve(here.load("/orders").header("Location"));
        there = here.at(other);
        there.load(callback).assertStatus(302);
        here = there.at(site.decider);
    }

    private void outliveTokens() {
        site.outliveTokens();
        other.clock.stopAt(site.decider.clock.instant());
    }

    private static String sessionKey() {
        return redis.cli("keys", "countersign:session:1:*");
    }

    @Test
    void redisHoldsNothingReadableAndNothingThatFitsAnotherCookie() {
        String key = sessionKey();
        String value = redis.cli("get", key);
        assertThat(key + value + new String(Base64.getUrlDecoder().decode(value), ISO_8859_1))
                .doesNotContain("alice", acme.lastSession, here.cookies.get(SESSION))
                .doesNotContain(acme.tokens);
        assertThat(Long.parseLong(redis.cli("ttl", key))).isBetween(1800L, 1890L);

        here.cookies.put(SESSION, "A".repeat(50));
        redis.cli(
                "set",
                "countersign:session:1:"
                        + Digest.of("A".repeat(50).getBytes(UTF_8)).inBase64Url(),
                value);

        here.fetch("/orders").assertRefused(401, "token_missing");
    }

    @Test
    void gatewaysThatRaceMakeOneRefresh() {
        acme.tokenEndpoint =
                real -> (in, out) -> Mono.delay(Duration.ofMillis(100)).then(Mono.from(real.apply(in, out)));
        for (int round = 1; round <= 10; round++) {
            outliveTokens();

            assertThat(Crowd.of(
                            16,
                            tab -> (tab % 2 == 0 ? here : there)
                                    .fetch("/orders")
                                    .status()))
                    .containsOnly(200);
            assertThat(acme.refreshes).hasValue(round);
        }
    }

    @Test
    void aRefreshUnderWayDoesNotUndoALogout() {
        CompletableFuture<Void> released = new CompletableFuture<>();
        acme.tokenEndpoint = real -> (in, out) -> Mono.fromFuture(released).then(Mono.from(real.apply(in, out)));
        long calls = acme.server.count("/token");
        outliveTokens();
        CompletableFuture<Outcome> waiting = there.request("GET", "/orders").start();
        eventually(() -> assertThat(acme.server.count("/token")).isGreaterThan(calls));
        here.logOut().assertStatus(302);
        released.complete(null);

        Outcome.of(waiting).assertRefused(401, "token_missing");
        assertThat(sessionKey()).isEmpty();
    }

    @Test
    void aNewGatewayTakesTheSessionWhileItStillHasTheOldSecret() {
        String newer = TestDecider.newSecret();
        for (String secrets : List.of(newer, newer + "," + TestDecider.SECRET)) {
            try (TestDecider started = site.replica("redis", redis.toString(), "secret", secrets)) {
                started.awaitRedis();
                started.clock.stopAt(site.decider.clock.instant());

                here.at(started).fetch("/orders").assertStatus(secrets.equals(newer) ? 401 : 200);
            }
        }
    }
}
