package dev.countersign.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Issuer;
import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import reactor.core.publisher.Mono;

/** Spring Cloud Gateway's own filters do what its reference says, between our two ends of the chain. */
class FiltersTest {
    @AutoClose
    static final Issuer acme = new Issuer(Signer.RSA);

    @AutoClose
    static final Server service = new Server();

    @AutoClose
    static final Gateway gateway = new Gateway("""
            countersign:
              secrets: ${secret}
              issuers:
                acme: {issuer: "${acme}", audiences: [api]}
              routes:
                bare: {path: /bare, uri: "${service}"}
                strip: {path: /strip/**, uri: "${service}", filters: StripPrefix=1}
                prefix: {path: /prefix/**, uri: "${service}", filters: [PrefixPath=/v2, PreserveHostHeader]}
                set: {path: "/set/{id}", uri: "${service}", filters: ["SetPath=/items/{id}", "AddRequestHeader=X-Id, {id}"]}
                rewrite:
                  path: /rewrite*/**
                  uri: ${service}
                  filters:
                    - RewritePath=/rewrite/?(?<rest>.*), /$\\{rest}
                query: {path: /query, uri: "${service}", filters: ["AddRequestParameter=b, 2", RemoveRequestHeader=X-Drop]}
                moved: {path: /moved, uri: "${service}", filters: ["RedirectTo=301, https://new.example/here"]}
                status: {path: /status, uri: "${service}", filters: [SetStatus=202]}
                small: {path: /small, uri: "${service}", filters: [{name: RequestSize, args: {maxSize: 1KB}}]}
                json: {path: /json, uri: "${service}", filters: [RemoveJsonAttributesResponseBody=secret]}
                host: {path: /host, uri: "${service}", filters: [SetRequestHostHeader=inner.example]}
                headers:
                  path: /headers
                  uri: ${service}
                  filters:
                    - AddResponseHeader=X-Added, yes
                    - RemoveResponseHeader=X-Secret
                    - SetResponseHeader=X-Frame-Options, SAMEORIGIN
                retry:
                  path: /retry/**
                  uri: ${service}
                  filters:
                    - name: Retry
                      args:
                        retries: 2
                        methods: [GET, POST]
                        backoff: {firstBackoff: 1ms, maxBackoff: 5ms, factor: 2}
            spring.cloud.gateway.server.webflux.default-filters:
              - AddRequestHeader=X-Everywhere, yes
            """, Map.of("acme", acme, "service", service));

    private static final String TOKEN = acme.token().text();

    @BeforeEach
    void forgetRequests() {
        service.seen.clear();
    }

    private static Request get(String target) {
        return gateway.get(target).bearer(TOKEN);
    }

    @ParameterizedTest
    @CsvSource({
        "/strip/a/b?c=%2B+[d], /a/b?c=%2B+[d]",
        "/strip, /",
        "/strip/a%20b/, /a%20b/",
        "/prefix/a?x=%26, /v2/prefix/a?x=%26",
        "/set/7?x=a+b, /items/7?x=a+b",
        "/rewrite/a/b%20c?x=[1]%2B, /a/b%20c?x=[1]%2B",
        "/query?a=%2B, /query?a=%2B&b=2"
    })
    void pathsAreRewrittenAndTheQueryKeepsItsBytes(String sent, String forwarded) {
        get(sent).send().assertStatus(200);

        assertThat(service.last().target()).isEqualTo(forwarded);
        assertThat(gateway.tokenOf(service.last()).claims()).containsEntry("sub", "acme|alice");
        assertThat(service.last().headers().entries().toString()).doesNotContain(TOKEN);
    }

    @Test
    void aRewriteCannotMakeADotSegment() {
        get("/rewrite../admin").send().assertRefused(400, "invalid_request");
        assertThat(service.seen).isEmpty();
    }

    @Test
    void theServiceLearnsWhatWasStripped() {
        gateway.request("POST", "/strip/a")
                .bearer(TOKEN)
                .header("X-Forwarded-Prefix", "/made-up")
                .body("text")
                .send()
                .assertStatus(200);

        assertThat(service.last().header("X-Forwarded-Prefix")).isEqualTo("/strip");
        assertThat(service.last().body()).isEqualTo("text");
    }

    @Test
    void requestHeadersAreEdited() {
        get("/set/7").send();
        assertThat(service.last().header("X-Id")).isEqualTo("7");
        get("/query").header("X-Drop", 1).send();
        assertThat(service.last().header("X-Drop")).isNull();
        get("/prefix").header("Host", "shop.example").send();
        assertThat(service.last().header("Host")).isEqualTo("shop.example");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/bare", "/strip"})
    void defaultFiltersApplyToEveryRoute(String path) {
        get(path).send().assertStatus(200);

        assertThat(service.last().header("X-Everywhere")).isEqualTo("yes");
    }

    @Test
    void theAnswersStatusAndHeadersAreEdited() {
        service.on(
                "/headers",
                (request, response) -> response.header("X-Secret", "1").sendString(Mono.just("body")));

        Response answer = get("/headers").send().assertStatus(200);

        assertThat(answer.header("X-Added")).isEqualTo("yes");
        assertThat(answer.header("X-Secret")).isNull();
        assertThat(answer.header("X-Frame-Options")).isEqualTo("SAMEORIGIN");
        assertThat(answer.body()).isEqualTo("body");
        assertThat(get("/status").send().assertStatus(202).body()).isEqualTo("ok");
    }

    @Test
    void theAnswersBodyIsEdited() {
        service.on(
                "/json",
                (request, response) -> response.header("Content-Type", "application/json")
                        .sendString(Mono.just("{\"secret\":1,\"kept\":2}")));

        assertThat(get("/json").send().assertStatus(200).body()).isEqualTo("{\"kept\":2}");
    }

    @Test
    void theServiceHasAHostNameOfItsOwn() {
        get("/host").send().assertStatus(200);

        assertThat(service.last().header("Host")).isEqualTo("inner.example");
    }

    @Test
    void aRedirectIsAnsweredByTheGatewayButOnlyAfterAdmission() {
        gateway.get("/moved").send().assertRefused(401, "token_missing");

        Response answer = get("/moved").send().assertStatus(301);

        assertThat(answer.header("Location")).isEqualTo("https://new.example/here");
        assertThat(answer.header("X-Request-Id")).isNotBlank();
        assertThat(service.seen).isEmpty();
    }

    @Test
    void aFiltersRefusalHasOurForm() {
        gateway.request("POST", "/small")
                .bearer(TOKEN)
                .body("x".repeat(2000))
                .send()
                .assertRefused(413, "too_large");
        assertThat(service.seen).isEmpty();

        gateway.request("POST", "/small").bearer(TOKEN).body("x").send().assertStatus(200);
    }

    @ParameterizedTest
    @CsvSource({"GET, ''", "POST, the same body"})
    void retryRepeatsTheRequestAndOnlyTheLastAnswerShows(String method, String body) {
        service.on(
                "/retry/third",
                (request, response) -> response.status(service.seen.size() < 3 ? 503 : 200)
                        .header("X-Try", "" + service.seen.size())
                        .sendString(Mono.just("try " + service.seen.size())));

        Response answer = gateway.request(method, "/retry/third")
                .bearer(TOKEN)
                .body(body)
                .send()
                .assertStatus(200);

        assertThat(answer.body()).isEqualTo("try 3");
        assertThat(answer.header("X-Try")).isEqualTo("3");
        assertThat(answer.header("X-Frame-Options")).isEqualTo("DENY");
        assertThat(service.seen).hasSize(3).allSatisfy(request -> {
            assertThat(request.body()).isEqualTo(body);
            assertThat(request.header("X-Everywhere")).isEqualTo("yes");
            assertThat(gateway.tokenOf(request).claims()).containsEntry("aud", "retry");
        });
    }

    @Test
    void retryHoldsABodyOfOneMegabyteAndNoMore() {
        String megabyte = "a".repeat(1 << 20);

        Response refused = gateway.request("POST", "/retry/big")
                .bearer(TOKEN)
                .body(megabyte + "a")
                .send();

        assertThat(refused.assertStatus(413).body()).contains("too_large");
        assertThat(service.seen).isEmpty();
        gateway.request("POST", "/retry/big")
                .bearer(TOKEN)
                .body(megabyte)
                .send()
                .assertStatus(200);
    }

    @Test
    void whenRetriesRunOutTheLastAnswerIsPassedOn() {
        service.on("/retry/never", (request, response) -> response.status(500).sendString(Mono.just("still broken")));

        assertThat(get("/retry/never").send().assertStatus(500).body()).isEqualTo("still broken");
        assertThat(service.seen).hasSize(3);
    }
}
