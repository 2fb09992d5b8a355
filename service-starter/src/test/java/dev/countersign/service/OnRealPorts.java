package dev.countersign.service;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.service.test.BehindTestGateway;
import dev.countersign.service.test.TestCallers;
import dev.countersign.service.test.TestGateway;
import java.time.Duration;
import org.junit.jupiter.api.BeforeEach;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.http.MediaType;
import org.springframework.test.web.reactive.server.WebTestClient;
import org.springframework.web.util.DefaultUriBuilderFactory;
import tools.jackson.databind.JsonNode;

/** One running service for the tests that need no settings of their own. */
@SpringBootTest(
        classes = NotesApplication.class,
        webEnvironment = SpringBootTest.WebEnvironment.RANDOM_PORT,
        properties = {
            "countersign.service.audience=notes",
            "countersign.service.public-endpoints=GET /open/**, /v3/api-docs",
            "countersign.service.body-timeout=3s",
            "countersign.service.token-size=8KB",
            "management.server.port=0",
            "management.endpoints.web.exposure.include=health,prometheus,env"
        })
@BehindTestGateway
abstract class OnRealPorts {
    static final Caller ADA = TestCallers.named("acme", "ada", "USER");

    @Autowired
    TestGateway gateway;

    @Value("${local.server.port}")
    int port;

    WebTestClient stranger;
    WebTestClient ada;

    @BeforeEach
    void connect() {
        stranger = client(port);
        ada = stranger.mutateWith(gateway.as(ADA));
    }

    static WebTestClient client(int port) {
        var verbatim = new DefaultUriBuilderFactory("http://127.0.0.1:" + port);
        verbatim.setEncodingMode(DefaultUriBuilderFactory.EncodingMode.NONE);
        return WebTestClient.bindToServer()
                .uriBuilderFactory(verbatim)
                .responseTimeout(Duration.ofSeconds(60))
                .build();
    }

    /** Checks all that every error has in common, and returns its body. */
    static JsonNode problem(WebTestClient.RequestHeadersSpec<?> request, int status, String code) {
        var answer = request.exchange().expectBody(JsonNode.class).returnResult();
        JsonNode body = answer.getResponseBody();
        assertThat(answer.getStatus().value()).as("status of %s", body).isEqualTo(status);
        assertThat(body.path("code").asString()).as("code of %s", body).isEqualTo(code);
        assertThat(answer.getResponseHeaders().getContentType()).isEqualTo(MediaType.APPLICATION_PROBLEM_JSON);
        assertThat(body.path("requestId").asString())
                .isEqualTo(answer.getResponseHeaders().getFirst("X-Request-Id"));
        assertThat(answer.getResponseHeaders().containsHeader("WWW-Authenticate"))
                .isEqualTo(status == 401 || status == 403);
        assertThat(answer.getResponseHeaders().containsHeader("Retry-After")).isEqualTo(status == 503);
        assertThat(body.toString()).doesNotContain("internals", "Exception", "java.", "springframework");
        return body;
    }
}
