package dev.countersign.auth;

import static dev.countersign.auth.Replica.PASSWORD;
import static dev.countersign.auth.Replica.newAddress;
import static dev.countersign.auth.Rig.ONE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.tokens.problem.NearMiss;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

class MisspeltFieldsTest {
    private static final Login ADMINISTRATOR = ONE.logIn(Rig.ADMINISTRATOR);

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            "enable": false                                    | enabled
            "isEnabled": false                                 | enabled
            "enable": false, "enabled": null                   | enabled
            "enabled": true, "enable": false                   | enabled
            "role": "ADMIN"                                    | roles
            "roles": ["USER", "ADMIN"], "role": ["USER"]       | roles
            "other": {"a": [1, {}]}, "first_name": "Grace"     | firstName
            """)
    void aNearMissThatWouldBeLostMakesNoAccount(String fields, String meant) {
        String email = newAddress();

        send("POST /admin/accounts", email, fields).isInvalid(meant);

        ONE.registration(email, PASSWORD).send().is(201);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "\"enable\": true, \"role\": \"user\", \"first_name\": null, \"last_name\": \"\"",
                "\"firstName\": \"Grace\", \"first_name\": \"Grace\", \"roles\": [\"USER\"], \"role\": \"USER\"",
                "\"emails\": [\"other@x.example\"], \"lastName2\": \"Murray\", \"team\": {\"enable\": false}"
            })
    void whatHadItsIntendedEffectStillWorks(String fields) {
        JsonNode account =
                send("POST /admin/accounts", newAddress(), fields).is(201).json();

        assertThat(account.required("enabled").asBoolean()).isTrue();
        assertThat(account.required("roles")).hasToString("[\"USER\"]");
    }

    @Test
    void aChangeOfAccessIsRefusedAsAWhole() {
        Login user = ONE.newcomer();

        Response refusal = ONE.accessChange(ADMINISTRATOR, user.account(), "enabled", false, "role", List.of("ADMIN"))
                .send();

        refusal.isInvalid("roles");
        assertThat(refusal.text("detail")).isEqualTo("roles: is misspelt as `role`");
        ONE.assertLive(user);
    }

    @Test
    void registrationAndLoginAreCheckedToo() {
        String email = newAddress();

        send("POST /accounts", email, "\"lastname\": \"King\"").isInvalid("lastName");
        send("POST /accounts", email, "\"role\": \"ADMIN\", \"enable\": false").is(201);
        send("POST /auth/login", email, "\"remember_me\": true").isInvalid("rememberMe");
        send("POST /auth/login", email, "\"remember_me\": false, \"userName\": \"ada\"")
                .is(200);
        ONE.call("POST /auth/refresh").json("refreshToken", "x").send().isInvalid("refresh_token");
    }

    @Test
    void inAMergePatchAMisspeltNullWouldBeLostToo() {
        Call patch = ONE.call("PATCH /accounts/me").as(ONE.newcomer());

        patch.json("firstname", "Ada", "last_name", null).send().isInvalid("firstName", "lastName");
        Response account = patch.json("firstName", "Ada", "first_name", "Ada", "theme", "dark")
                .send()
                .is(200);

        assertThat(account.text("firstName")).isEqualTo("Ada");
        patch.body("application/merge-patch+json", account.json().toString())
                .send()
                .is(200);
    }

    /** A client may send back what it read, so two fields of the API must never have almost the same name. */
    @Test
    void noFieldOfTheApiIsANearMissOfAnother() {
        List<String> names = ONE.call("GET /v3/api-docs")
                .send()
                .json()
                .at("/components/schemas")
                .valueStream()
                .flatMap(schema -> schema.path("properties").propertyNames().stream())
                .distinct()
                .toList();

        assertThat(names).contains("access_token", "enabled").allSatisfy(name -> {
            Stream<String> others = names.stream().filter(other -> !other.equals(name));
            assertThat(NearMiss.of(name, others.toList())).isEmpty();
        });
    }

    private static Response send(String line, String email, String moreFields) {
        String body = "{\"email\": \"%s\", \"password\": \"%s\", %s}".formatted(email, PASSWORD, moreFields);
        return ONE.call(line).as(ADMINISTRATOR).body("application/json", body).send();
    }
}
