package dev.countersign.auth;

import static dev.countersign.auth.Rig.ONE;
import static dev.countersign.auth.Rig.POSTGRES;
import static dev.countersign.auth.Rig.TWO;
import static dev.countersign.auth.Rig.either;
import static dev.countersign.auth.Rig.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;

class FeedTest {

    @Test
    void aSnapshotIsFollowedByOtherReplicasRevocationsAndHeartbeats() {
        Login earlier = ONE.newcomer();
        Login later = ONE.newcomer();
        ONE.logout(earlier).send().is(204);

        try (Feed feed = new Feed(TWO)) {
            feed.await("synced");
            assertThat(feed.sessions())
                    .contains(earlier.session().toString())
                    .doesNotContain(later.session().toString());

            ONE.logout(later).send().is(204);

            assertThat(feed.awaitRevocation(later)).isEqualTo(later.expiry());
            feed.await("heartbeat");
            assertThat(feed.types()).containsOnlyOnce("synced").containsSubsequence("revoked", "synced", "revoked");
        }
        eventually(
                () -> assertThat(TWO.gauge("countersign.accounts.feed.readers")).isZero());
    }

    @Test
    void untilIsTheLatestExpiryEvenIfASlowerClockIssuedTheLastToken() {
        Login ahead = TWO.logIn(ONE.register());
        Login behind = Login.of(ONE.refresh(ahead).send());
        ONE.logout(behind).send().is(204);

        try (Feed feed = new Feed(ONE)) {
            assertThat(feed.awaitRevocation(behind)).isEqualTo(Math.max(ahead.expiry(), behind.expiry()));
        }
    }

    @Test
    void aTokenPastItsExpiryIsStillRevokedForAsLongAsAGatewaysSkewCouldAcceptIt() {
        Login login = ONE.newcomer();
        POSTGRES.sql("UPDATE sessions SET access_until = now() - interval '9 minutes' WHERE id = ?", login.session());
        ONE.logout(login).send().is(204);

        try (Feed feed = new Feed(ONE)) {
            assertThat(feed.awaitRevocation(login))
                    .isLessThan(Instant.now().minusSeconds(300).getEpochSecond());
        }
        assertThat(POSTGRES.sql("SELECT expires_at - until FROM revocations WHERE session_id = ?", login.session()))
                .containsExactly("00:10:00");
    }

    @Test
    void nothingIsMissedByReadersThatJoinWhileSessionsEnd() {
        UUID account = ONE.newcomer().account();
        List<String> sessions = POSTGRES.sql("""
                INSERT INTO sessions (account_id, remember_me, address, expires_at, access_until)
                SELECT ?, false, '', now() + interval '1 hour', now() FROM generate_series(1, 3000) RETURNING id
                """, account);
        List<Feed> feeds = new ArrayList<>();
        try {
            for (int batch = 0; batch < 10; batch++) {
                feeds.add(new Feed(either(batch)));
                POSTGRES.sql(
                        "DELETE FROM sessions WHERE id IN (SELECT id FROM sessions WHERE account_id = ? AND address = '' LIMIT 300)",
                        account);
            }
            feeds.add(new Feed(ONE));

            for (Feed feed : feeds) {
                eventually(() -> assertThat(new HashSet<>(feed.sessions()).containsAll(sessions))
                        .isTrue());
            }
        } finally {
            feeds.forEach(Feed::close);
            POSTGRES.sql("DELETE FROM revocations WHERE session_id::text = ANY (?)", (Object)
                    sessions.toArray(String[]::new));
        }
    }

    @Test
    void truncatingTheSessionsRevokesThemToo() {
        Login login = ONE.newcomer();
        try (Feed feed = new Feed(TWO)) {
            feed.await("synced");

            POSTGRES.sql("TRUNCATE sessions CASCADE");

            assertThat(feed.awaitRevocation(login)).isEqualTo(login.expiry());
        }
        ONE.assertEnded(login);
    }

    @Test
    void anEndThatIsRolledBackIsNotAnnounced() {
        Login kept = ONE.newcomer();
        Login ended = ONE.newcomer();
        try (Feed feed = new Feed(ONE);
                var transaction = POSTGRES.begin()) {
            feed.await("synced");
            transaction.sql("DELETE FROM sessions WHERE id = ?", kept.session());
            transaction.sql("ROLLBACK");
            ONE.logout(ended).send().is(204);

            feed.awaitRevocation(ended);
            assertThat(feed.sessions()).doesNotContain(kept.session().toString());
        }
    }
}
