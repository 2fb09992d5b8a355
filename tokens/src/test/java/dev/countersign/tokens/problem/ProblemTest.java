package dev.countersign.tokens.problem;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.tokens.Json;
import io.netty.handler.codec.http.HttpResponseStatus;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ProblemTest {

    @Test
    void namesEveryWrongField() {
        Problem problem = new Problem(
                Refusal.invalid(
                        List.of(new FieldError("title", "is required"), new FieldError("pages", "is negative"))),
                "r-1");

        assertThat(Json.readObject(problem.body()))
                .containsEntry("status", 400)
                .containsEntry("code", "invalid_request")
                .containsEntry("requestId", "r-1")
                .containsEntry(
                        "errors",
                        List.of(
                                Map.of("field", "title", "message", "is required"),
                                Map.of("field", "pages", "message", "is negative")));
        assertThat(problem.headers())
                .containsEntry("Content-Type", "application/problem+json")
                .doesNotContainKey("WWW-Authenticate");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            TOKEN_MISSING | Bearer realm="countersign"
            TOKEN_EXPIRED | Bearer realm="countersign", error="invalid_token", error_description="token_expired"
            SCOPE_MISSING | Bearer realm="countersign", error="insufficient_scope", error_description="scope_missing"
            """)
    void challengesAsRfc6750Section3Says(Code code, String challenge) {
        assertThat(new Problem(new Refusal(code, "any"), "r").headers()).containsEntry("WWW-Authenticate", challenge);
    }

    @Test
    void theTitleIsThePhraseOfTheGatewaysStatusLine() {
        for (int status = 100; status <= 999; status++) {
            Problem problem = new Problem(new Refusal(Code.forStatus(status), "any"), "r", status);

            assertThat(Json.readObject(problem.body()))
                    .containsEntry("title", HttpResponseStatus.valueOf(status).reasonPhrase());
        }
    }

    @Test
    void roundsRetryAfterUp() {
        Refusal refusal = Refusal.forNow(Code.RATE_LIMITED, "any", Duration.ofMillis(1200));

        assertThat(new Problem(refusal, "r").headers()).containsEntry("Retry-After", "2");
    }

    @Test
    void adoptsOnlyHarmlessRequestIds() {
        assertThat(RequestIds.adoptOrCreate("trace-7")).isEqualTo("trace-7");
        assertThat(RequestIds.adoptOrCreate("a b\nc")).matches("[0-9a-f]{32}");
    }
}
