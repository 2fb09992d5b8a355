package dev.countersign.auth;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.http.HttpResponse;
import java.util.List;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** What the service sent back. */
record Response(HttpResponse<String> response) {

    int status() {
        return response.statusCode();
    }

    JsonNode json() {
        return JsonMapper.shared().readTree(response.body());
    }

    String text(String field) {
        return json().required(field).asString();
    }

    String header(String name) {
        return response.headers().firstValue(name).orElse(null);
    }

    List<String> items(String field) {
        return json().required("items")
                .valueStream()
                .map(item -> item.required(field).asString())
                .toList();
    }

    Response is(int status) {
        assertThat(status()).as(response.body()).isEqualTo(status);
        return this;
    }

    Response isRefused(int status, String code) {
        is(status);
        assertThat(header("Content-Type")).isEqualTo("application/problem+json");
        assertThat(text("code")).isEqualTo(code);
        return this;
    }

    Response isOAuthError(int status, String error) {
        assertThat(is(status).text("error")).isEqualTo(error);
        return this;
    }

    Response shows(int status, String... texts) {
        assertThat(is(status).header("Content-Type")).isEqualTo("text/html;charset=UTF-8");
        assertThat(response.body()).contains(texts);
        return this;
    }

    void isInvalid(String... fields) {
        isRefused(400, "invalid_request");
        assertThat(json().required("errors").findValuesAsString("field")).containsExactlyInAnyOrder(fields);
    }
}
