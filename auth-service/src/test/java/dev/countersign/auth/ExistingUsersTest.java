package dev.countersign.auth;

import static dev.countersign.auth.Replica.PASSWORD;
import static dev.countersign.auth.Rig.ADMINISTRATOR;
import static dev.countersign.auth.Rig.ONE;
import static dev.countersign.auth.Rig.POSTGRES;
import static dev.countersign.auth.Rig.TWO;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A team's own roles, and its users' hashes. Python's bcrypt and Argon2's reference program made the hashes. */
class ExistingUsersTest {
    private static final String BCRYPT = "$2b$04$dkqJIMrYctZSs0YOvoC1ueLV3Zpb5sGmv7Yj98qosdWoO5qZvboY.";
    private static final String SALT_AND_HASH = "$c29tZXNhbHR2YWx1ZTEyMw$chMFun+1hYYWlw5BrLNK+ahfjkkzPs/s0bNjqMlIq/U";

    private static final Login ROOT = ONE.logIn(ADMINISTRATOR);

    private final String email = Replica.newAddress();

    private Response bringIn(String hash) {
        return ONE.call("POST /admin/accounts")
                .as(ROOT)
                .json("email", email, "passwordHash", hash)
                .send();
    }

    private String storedHash() {
        return POSTGRES.sql("SELECT password_hash FROM accounts WHERE email = ?", email)
                .get(0);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                BCRYPT,
                "{bcrypt}$2a$04$IJRgfuIm.pLoxqk9rRldsumTzBcUgAGv2XKddZhI77Y7GieXCnW5q",
                "$2y$04$dkqJIMrYctZSs0YOvoC1ueLV3Zpb5sGmv7Yj98qosdWoO5qZvboY.\n",
                "$argon2id$v=19$m=1024,t=3,p=4" + SALT_AND_HASH,
                "$argon2id$v=19$m=1024,p=4,t=3" + SALT_AND_HASH + "=",
                "$argon2i$v=19$m=512,t=2,p=1$c2FsdHNhbHQ$ARHaC2cpOL0XPdyu8fK+bA",
                "$argon2id$v=19$m=19456,t=2,p=1$c29tZXNhbHR2YWx1ZTEyMw$xNni5CRgzqdO0cFnCAuC6CrCTzhEuPNQH8oAXROSIOX+mD/RF71od0NiHXhW84QmMIzk681nJJM2L9CAVKES7w"
            })
    void theFirstLoginReplacesTheHashAndNothingElse(String hash) {
        Response created = bringIn(hash).is(201);

        ONE.login(email, PASSWORD + "x").send().is(401);
        ONE.login(email, hash).send().is(401);
        assertThat(storedHash()).startsWith("{imported}$");
        Login login = ONE.logIn(email);

        assertThat(storedHash()).startsWith("$argon2id$v=19$m=19456,t=2,p=1$");
        assertThat(ONE.call("GET /accounts/me").as(login).send().json()).isEqualTo(created.json());
        ONE.logIn(email);
    }

    @Test
    void parallelFirstLoginsAllSucceed() {
        bringIn(BCRYPT).is(201);

        assertThat(Call.atOnce(4, i -> Rig.either(i).login(email, PASSWORD)))
                .extracting(Response::status)
                .containsOnly(200);
    }

    @ParameterizedTest
    @CsvSource({
        "$2b$04$3bKX9NEk9KKsrRl.6dVUTudnj6tvHtgr.z4cZVX3h7SiZAbkRL532, cafe\u0301 fu\u0308r alle",
        "$2b$04$C1BH.zslAJ4bHM2PnZLmoepxBn1vwBKKfpmtOwG23D.z1ZnTa5CY2, short"
    })
    void aPasswordNeedNotMeetOurRules(String hash, String password) {
        bringIn(hash).is(201);

        ONE.login(email, password).send().is(200);
        ONE.login(email, password).send().is(200);
    }

    /** Byte 72 is in the middle of a letter. */
    @Test
    void bcryptReadsOnly72BytesButAfterTheFirstLoginAllOfThemCount() {
        String start = "\u00e9".repeat(35) + "x\u00e9";
        bringIn("$2b$04$dJhl5LG1YvdkPYKGsl/YtuA.XCl.wmyn0h3U4KLNzXuJd07ePTQhW").is(201);

        ONE.login(email, start + " and a long tail").send().is(200);

        ONE.login(email, start + " and another tail").send().is(401);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "a plain password",
                "$1$salt$qJH7.N4xYta3aEG/dfqo/0",
                "$2b$15$dkqJIMrYctZSs0YOvoC1ueLV3Zpb5sGmv7Yj98qosdWoO5qZvboY.",
                "$2b$03$dkqJIMrYctZSs0YOvoC1ueLV3Zpb5sGmv7Yj98qosdWoO5qZvboY.",
                "$2b$04$dkqJIMrYctZSs0YOvoC1ue",
                "$argon2id$v=19$m=4194304,t=1,p=1" + SALT_AND_HASH,
                "$argon2id$v=19$m=1024,t=99999,p=1" + SALT_AND_HASH,
                "$argon2id$v=19$m=1024,t=1,p=64" + SALT_AND_HASH,
                "$argon2id$v=19$m=1024,t=1,t=1" + SALT_AND_HASH,
                "$argon2id$v=19$m=8,t=1,p=4" + SALT_AND_HASH,
                "$argon2d$v=19$m=1024,t=3,p=4" + SALT_AND_HASH
            })
    void aHashThatIsBrokenOrCostsTooMuchIsRefusedAndNotRepeated(String hash) {
        Response refusal = bringIn(hash);

        refusal.isInvalid("passwordHash");
        assertThat(refusal.response().body()).doesNotContain(hash);
    }

    @Test
    void onlyAnAdministratorGivesAHashAndNeverBesideAPassword() {
        ONE.call("POST /admin/accounts")
                .as(ROOT)
                .json("email", email, "password", PASSWORD, "passwordHash", BCRYPT)
                .send()
                .isInvalid("passwordHash");
        ONE.call("POST /accounts")
                .json("email", email, "passwordHash", BCRYPT)
                .send()
                .isInvalid("password");
    }

    @Test
    void aRoleIsGivenOnlyWhereItIsNamedButCountsEverywhere() {
        UUID account = UUID.fromString(bringIn(BCRYPT).text("id"));

        ONE.accessChange(ROOT, account, "roles", List.of("EDITOR")).send().isInvalid("roles");
        TWO.accessChange(ROOT, account, "roles", List.of("editor")).send().isInvalid("roles");
        TWO.accessChange(ROOT, account, "roles", List.of("EDITOR")).send().is(200);

        assertThat(ONE.logIn(email).roles()).containsExactly("EDITOR");
        assertThat(ONE.call("GET /admin/accounts").as(ROOT).send().is(200).items("email"))
                .contains(email);
        assertThat(TWO.call("GET /admin/accounts?role=EDITOR").as(ROOT).send().items("email"))
                .containsExactly(email);
        ONE.call("GET /admin/accounts?role=EDITOR").as(ROOT).send().isInvalid("role");
        assertThat(ONE.accessChange(ROOT, account, "roles", List.of("EDITOR", "USER"))
                        .send()
                        .is(200)
                        .json()
                        .path("roles"))
                .hasToString("[\"USER\",\"EDITOR\"]");
    }
}
