package dev.countersign.decision.internal.revoke;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.testing.Countersigned;
import dev.countersign.testing.Feed;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Signer;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The gateway's side of an issuer's revocation feed. */
class RevocationFeedTest {
    @AutoClose
    static final Issuer acme = new Issuer(Signer.RSA);

    @AutoClose
    static final Issuer strict = new Issuer(Signer.P256);

    @AutoClose
    static final Feed feed = new Feed();

    @AutoClose
    static final Feed replica = new Feed();

    @AutoClose
    static final TestDecider decider =
            new TestDecider("""
            countersign:
              secrets: ${secret}
              issuers:
                acme: {issuer: "${acme}", audiences: api, revocations: {uri: "${feed}/feed", audience: accounts}}
                strict:
                  issuer: ${strict}
                  audiences: api
                  revocations: {uri: "${feed}/missing, ${replica}/feed", audience: accounts, max-silence: 1m}
              routes:
                all: {path: /**, uri: "${service}"}
            """, Map.of("acme", acme, "strict", strict, "feed", feed, "replica", replica));

    @BeforeEach
    void followBothFeeds() {
        decider.clock.resume();
        eventually(() -> assertThat(List.of("issuer=acme", "issuer=strict"))
                .allMatch(issuer -> decider.metric("countersign.revocations.live", issuer) == 1));
        // A heartbeat that came while the last test had moved the clock lies in the future until the next one.
        for (String issuer : List.of("issuer=acme", "issuer=strict")) {
            eventually(() -> assertThat(decider.metric("countersign.revocations.age", issuer))
                    .isBetween(0.0, 10.0));
        }
    }

    private static Outcome call(String token) {
        return decider.get("/").bearer(token).send();
    }

    private static Outcome call(Issuer issuer, String session) {
        return call(issuer.token().with("sid", session).text());
    }

    @Test
    void theGatewayReadsTheFeedWithATokenOfItsOwn() {
        assertThat(Countersigned.verified(replica.last().header("Authorization"), decider.publicKeys())
                        .claims())
                .containsEntry("aud", "accounts")
                .containsEntry("idp", "@gateway")
                .containsEntry("sub", "@gateway|revocations");
    }

    @Test
    void aCachedTokenIsRefusedOnceItsSessionEndsAndUntilItExpires() {
        Instant expiry = Instant.now().plusSeconds(600);
        String token = acme.token().with("sid", "cached").expiring(expiry).text();
        call(token).assertAdmitted();

        feed.revoke("cached");

        eventually(() -> call(token).assertRefused(401, "token_revoked"));
        call(acme, "cached").assertRefused(401, "token_revoked");
        call(acme, "another").assertAdmitted();
        call(strict, "cached").assertAdmitted();
        decider.clock.stopAt(expiry.plusSeconds(29));
        call(token).assertRefused(401, "token_revoked");
    }

    @Test
    void aLostFeedShowsInMetricsAndWhatFellInTheGapIsLearntLater() {
        feed.close();
        try {
            eventually(() -> assertThat(decider.feedFailure("acme")).isNotNull());
            assertThat(decider.metric("countersign.revocations.live", "issuer=acme"))
                    .isZero();
            decider.clock.advance(Duration.ofMinutes(10));
            assertThat(decider.metric("countersign.revocations.age", "issuer=acme"))
                    .isGreaterThanOrEqualTo(600);
            feed.revoke("in-the-gap");
            call(acme, "in-the-gap").assertAdmitted();
        } finally {
            feed.reopen();
        }

        eventually(() -> call(acme, "in-the-gap").assertRefused(401, "token_revoked"));
    }

    @Test
    void withMaxSilenceALongOutageIs503AndNever401() {
        replica.close();
        try {
            eventually(() -> assertThat(decider.feedFailure("strict")).isNotNull());
            call(strict, "any").assertAdmitted();

            decider.clock.advance(Duration.ofSeconds(61));

            call(strict, "any").assertRefused(503, "service_unavailable");
        } finally {
            replica.reopen();
        }
        eventually(() -> call(strict, "any").assertAdmitted());
    }
}
