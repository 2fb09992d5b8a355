package dev.countersign.auth;

import static dev.countersign.auth.Replica.PASSWORD;
import static dev.countersign.auth.Replica.newAddress;
import static dev.countersign.auth.Rig.ADMINISTRATOR;
import static dev.countersign.auth.Rig.ONE;
import static dev.countersign.auth.Rig.POSTGRES;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.countersign.service.settings.WrongSetting;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("heavy")
class CommonPasswordsTest {

    @Test
    void noneCanBeSetAndThoseThatWereSetBeforeStillLogIn() {
        String early = ONE.registration(newAddress(), "password").send().is(201).text("email");

        try (Replica strict = start("postgres")) {
            for (String common : List.of(
                    "password",
                    "12345678",
                    "PassWord1",
                    "p@ssw0rd",
                    "jennifer",
                    "87654321",
                    "zzzzzzzz",
                    "!@#$%^&*",
                    "password!",
                    "01011990",
                    "1qaz2wsx3edc4rfv")) {
                strict.registration(newAddress(), common).send().isInvalid("password");
            }
            for (String rare : List.of(PASSWORD, "my password is long", "k7#Vq2xw")) {
                strict.registration(newAddress(), rare).send().is(201);
            }
            Login login = Login.of(strict.login(early, "password").send());
            strict.passwordChange(login, "password", "iloveyou").send().isInvalid("newPassword");
            strict.passwordChange(login, "password", PASSWORD).send().is(204);
            strict.call("POST /auth/password-reset/confirm")
                    .json("token", "any", "newPassword", "iloveyou")
                    .send()
                    .isInvalid("newPassword");
            strict.call("POST /admin/accounts")
                    .as(strict.logIn(ADMINISTRATOR))
                    .json("email", newAddress(), "password", "iloveyou")
                    .send()
                    .isInvalid("password");
        }
    }

    @Test
    void theFirstAdministratorCannotHaveOne() {
        POSTGRES.sql("CREATE DATABASE strict");

        assertThatThrownBy(() -> start("strict"))
                .isInstanceOf(WrongSetting.class)
                .hasMessageContaining("COUNTERSIGN_ADMIN_PASSWORD is among the commonest");
    }

    private static Replica start(String database) {
        return new Replica(
                Clock.systemUTC(),
                Map.of(
                        "countersign.accounts.refuse-common-passwords",
                        true,
                        "COUNTERSIGN_DB_URL",
                        POSTGRES.url(database),
                        "COUNTERSIGN_ADMIN_EMAIL",
                        ADMINISTRATOR,
                        "COUNTERSIGN_ADMIN_PASSWORD",
                        "qwertyuiop"));
    }
}
