package dev.countersign.auth;

import static dev.countersign.auth.Rig.ONE;
import static dev.countersign.auth.Rig.POSTGRES;
import static dev.countersign.auth.Rig.age;
import static dev.countersign.auth.Rig.either;
import static dev.countersign.auth.Rig.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.auth.credentials.OpaqueToken;
import org.junit.jupiter.api.Test;

/** However often a session is refreshed, its rows are few and a used token that comes back ends it. */
class RefreshTokensTest {

    @Test
    void usedTokensAreForgottenAndStillRecognised() {
        Login first = ONE.newcomer();
        Login latest = first;
        for (int i = 0; i < 10; i++) {
            latest = Login.of(either(i).refresh(latest).send());
            age(latest, "10 seconds");
        }
        assertThat(latest.refreshToken()).matches("[0-9a-f]{64}");
        assertThat(rows(latest)).isEqualTo(2);

        ONE.refresh(first).send().isRefused(401, "refresh_token_invalid");

        ONE.assertEnded(latest);
    }

    @Test
    void aMistypedTokenEndsNothing() {
        Login login = ONE.newcomer();
        for (int place : new int[] {0, 30, 63}) {
            char[] typed = login.refreshToken().toCharArray();
            typed[place] = typed[place] == '0' ? '1' : '0';

            ONE.refresh(new Login("", new String(typed))).send().isRefused(401, "refresh_token_invalid");
        }

        ONE.refresh(login).send().is(200);
    }

    @Test
    void theTokensOfLostRacesAreBoundedAndATabThatSleepsKeepsItsOwn() {
        Login first = ONE.newcomer();
        POSTGRES.sql("""
                INSERT INTO refresh_tokens (hash, session_id, issued_at)
                SELECT sha256(uuid_send(gen_random_uuid())), ?, now() FROM generate_series(1, 1000)
                """, first.session());
        Login sleeping = Login.of(ONE.refresh(first).send());
        Login awake = Login.of(ONE.refresh(first).send());
        for (int i = 0; i < 3; i++) {
            age(awake, "10 seconds");
            awake = Login.of(ONE.refresh(awake).send());
        }

        assertThat(rows(awake)).isEqualTo(101);
        ONE.refresh(sleeping).send().is(200);
    }

    @Test
    void aSessionOfTheFirstSchemaGoesOnIsCutBackAndKnowsItsLatestTokens() {
        Login login = ONE.newcomer();
        Login old = new Login("", OpaqueToken.create().text());
        POSTGRES.sql("UPDATE sessions SET family = NULL WHERE id = ?", login.session());
        POSTGRES.sql(
                "UPDATE refresh_tokens SET hash = sha256(?), issued_at = NULL WHERE session_id = ?",
                old.refreshToken().getBytes(UTF_8),
                login.session());
        POSTGRES.sql("""
                INSERT INTO refresh_tokens (hash, session_id, uses, first_used_at)
                SELECT sha256(uuid_send(gen_random_uuid())), ?, sign(n % 20), CASE WHEN n % 20 > 0 THEN now() - n * interval '1 minute' END
                FROM generate_series(1, 25000) n
                """, login.session());
        eventually(() -> assertThat(rows(login)).isEqualTo(500 + 1250 + 1));

        Login latest = Login.of(ONE.refresh(old).send());
        eventually(() -> assertThat(rows(login)).isEqualTo(500 + 1));
        age(latest, "10 seconds");
        latest = Login.of(ONE.refresh(latest).send());
        ONE.refresh(old).send().isRefused(401, "refresh_token_invalid");

        ONE.assertEnded(latest);
    }

    private static long rows(Login login) {
        return POSTGRES.number("SELECT count(*) FROM refresh_tokens WHERE session_id = ?", login.session());
    }
}
