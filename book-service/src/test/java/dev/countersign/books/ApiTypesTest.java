package dev.countersign.books;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** What a generator of clients, such as openapi-typescript, reads from the OpenAPI document. */
class ApiTypesTest extends RunningService {

    @Test
    void theRequiredFieldsOfAResponseAreThoseThatItHas() {
        JsonNode report = ada.imports("title,author\nEmma,Jane Austen\n,Anonymous");
        JsonNode page = ada.get("/books").json();

        assertRequiresAllOf(report, "BookImport");
        assertRequiresAllOf(report.at("/problems/0"), "BookImport/properties/problems/items");
        assertRequiresAllOf(page, "BookPage");
        assertRequiresAllOf(page.at("/items/0"), "Book");
        assertRequiresAllOf(ada.send("POST", "/books", "{}").json().at("/errors/0"), "Problem/properties/errors/items");
    }

    @Test
    void aBooksTagsAndStatusAreNeverNullAndTheFilterTakesSeveralTags() {
        JsonNode book = reference().at("/components/schemas/Book/properties");

        assertThat(book.at("/tags/type").asString()).isEqualTo("array");
        assertThat(book.at("/status/$ref").asString()).endsWith("/BookStatus");
        assertThat(reference().at("/paths/~1books/get/parameters"))
                .filteredOn(parameter -> parameter.path("name").asString().equals("tag"))
                .extracting(tag -> tag.at("/schema/type").asString())
                .containsExactly("array");
    }

    private void assertRequiresAllOf(JsonNode response, String name) {
        JsonNode schema = reference().at("/components/schemas/" + name);
        assertThat(schema.path("required").valueStream().map(JsonNode::asString))
                .as(name)
                .isNotEmpty()
                .hasSameElementsAs(response.propertyNames())
                .hasSameElementsAs(schema.path("properties").propertyNames());
    }

    private JsonNode reference() {
        return ada.get("/v3/api-docs").expect(200).json();
    }
}
