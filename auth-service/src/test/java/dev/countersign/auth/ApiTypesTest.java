package dev.countersign.auth;

import static dev.countersign.auth.Rig.ONE;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** What a generator of clients, such as openapi-typescript, reads from the OpenAPI document. */
class ApiTypesTest {
    private final JsonNode schemas =
            ONE.call("GET /v3/api-docs").send().is(200).json().at("/components/schemas");

    @Test
    void theRequiredFieldsOfAResponseAreThoseThatItHas() {
        Response tokens = ONE.login(Rig.ADMINISTRATOR, Replica.PASSWORD).send();
        JsonNode accounts =
                ONE.call("GET /admin/accounts").as(Login.of(tokens)).send().json();
        JsonNode sessions =
                ONE.call("GET /auth/sessions").as(Login.of(tokens)).send().json();
        JsonNode problem = ONE.call("POST /accounts").json().send().json();

        assertRequiresAllOf(tokens.json(), "/Tokens");
        assertRequiresAllOf(accounts, "/PageAccount");
        assertRequiresAllOf(accounts.at("/items/0"), "/Account");
        assertRequiresAllOf(sessions, "/PageSession");
        assertRequiresAllOf(sessions.at("/items/0"), "/Session");
        assertRequiresAllOf(problem.at("/errors/0"), "/Problem/properties/errors/items");
        assertThat(required("/Problem")).doesNotContain("errors");
    }

    @Test
    void aRequestsFieldWithADefaultIsOptionalAndTellsTheDefaultInWords() {
        assertThat(required("/AccountCreation")).contains("email").doesNotContain("enabled", "roles");
        assertThat(schemas.findValues("default")).isEmpty();
        assertThat(schemas.at("/AccountCreation/properties/enabled/description").asString())
                .isEqualTo("`true` if left out.");
    }

    @Test
    void everyExampleOfAPasswordIsTheOneThatTheLocalStackSuggests() {
        assertThat(schemas.findParents("format"))
                .filteredOn(field -> field.path("format").asString().equals("password"))
                .extracting(field -> field.path("example").asString())
                .containsOnly("a long passphrase");
    }

    private void assertRequiresAllOf(JsonNode response, String schema) {
        assertThat(required(schema)).as(schema).isNotEmpty().hasSameElementsAs(response.propertyNames());
    }

    private List<String> required(String schema) {
        return schemas.at(schema + "/required")
                .valueStream()
                .map(JsonNode::asString)
                .toList();
    }
}
