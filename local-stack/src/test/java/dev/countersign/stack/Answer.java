package dev.countersign.stack;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.http.HttpHeaders;
import java.util.List;
import tools.jackson.databind.JsonNode;

/** An HTTP answer, read whole. */
record Answer(int status, HttpHeaders headers, String body) {
    Answer expect(int expected) {
        assertThat(status).as("status of %s", this).isEqualTo(expected);
        return this;
    }

    /** An error in the one form that all three programs share. */
    Answer expectProblem(int expected, String code) {
        expect(expected);
        assertThat(header("Content-Type")).as("type of %s", this).startsWith("application/problem+json");
        assertThat(text("code")).as("code of %s", this).isEqualTo(code);
        assertThat(text("detail")).isNotBlank();
        assertThat(text("requestId")).isNotBlank().isEqualTo(header("X-Request-Id"));
        return this;
    }

    JsonNode json() {
        return Api.JSON.readTree(body);
    }

    String text(String field) {
        return json().path(field).asString("");
    }

    /** That field of each item of a list. */
    List<String> each(String field) {
        return json().path("items")
                .valueStream()
                .map(item -> item.path(field).asString())
                .toList();
    }

    String header(String name) {
        return headers.firstValue(name).orElse("");
    }

    /** Shows the body only of an error, since others may hold tokens. */
    @Override
    public String toString() {
        return status + (status >= 400 ? " " + body : "");
    }
}
