package dev.countersign.testing;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.handler.codec.http.HttpHeaders;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** What came back. */
public record Response(int status, HttpHeaders headers, String body) {

    /** Every value of the header, so that a second one shows. */
    public String header(String name) {
        return headers.contains(name) ? String.join(" & ", headers.getAll(name)) : null;
    }

    public JsonNode json() {
        return JsonMapper.shared().readTree(body);
    }

    public String detail() {
        return json().get("detail").asString();
    }

    public Response assertStatus(int expected) {
        assertThat(status).as("status of %s", this).isEqualTo(expected);
        return this;
    }

    /** Asserts the whole form that every error has, and not only its code. */
    public Response assertRefused(int expected, String code) {
        assertStatus(expected);
        assertThat(header("Content-Type")).isEqualTo("application/problem+json");
        assertThat(json().get("code").asString()).as("code of %s", body).isEqualTo(code);
        assertThat(json().get("status").asInt()).isEqualTo(expected);
        assertThat(json().get("requestId").asString()).isNotBlank().isEqualTo(header("X-Request-Id"));
        assertThat(detail()).isNotBlank();
        assertThat(body).doesNotContain("Exception", "java.", "io.netty", "eyJ");
        switch (expected) {
            case 400 ->
                assertThat(json().get("errors").valueStream().toList())
                        .isNotEmpty()
                        .allMatch(error -> error.has("field") && error.has("message"));
            case 401, 403 -> assertThat(header("WWW-Authenticate")).startsWith("Bearer ");
            case 429, 503 -> assertThat(Long.parseLong(header("Retry-After"))).isPositive();
            default -> assertThat(header("WWW-Authenticate")).isNull();
        }
        return this;
    }
}
