package dev.countersign.service;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.LogOnlyOnFailure;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.Socket;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.http.HttpMethod;
import org.springframework.http.MediaType;
import org.springframework.test.web.reactive.server.WebTestClient.RequestHeadersSpec;
import reactor.core.publisher.Flux;

@ExtendWith({LogOnlyOnFailure.class, OutputCaptureExtension.class})
class ErrorsTest extends OnRealPorts {
    private static final String NUL = "\\" + "u0000";

    @ParameterizedTest
    @CsvSource({
        "refusal, 412, version_conflict",
        "unreachable, 503, service_unavailable",
        "pool, 503, service_unavailable",
        "shutdown, 503, service_unavailable",
        "sql, 500, internal_error"
    })
    void anOutageIsToldFromABug(String how, int status, String code) {
        problem(ada.get().uri("/fail/" + how), status, code);
    }

    @Test
    void aBugIsLoggedUnderTheRequestsIdWithoutItsTokenOrQuery(CapturedOutput log) {
        problem(ada.get().uri("/fail/bug?password=hunter2").header("X-Request-Id", "req-42"), 500, "internal_error");
        assertThat(log.getAll())
                .contains("[req-42] 500 internal_error for GET /fail/bug", "IllegalStateException: internals")
                .doesNotContain("eyJ");
        assertThat(log.getAll().lines())
                .filteredOn(line -> line.contains("hunter2"))
                .isEmpty();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
                    {"page_count": 11}               | page_count title
                    {"title": "a", "page_count": "x"} | page_count
                    {"title": "a", "page_count": 99999999999} | page_count
                    {"title": "a", "tags": ["a", {}]} | tags[1]
                    {"title": "a"                    | body
                    {"title": "a"} {}                | body
                    []                               | body
                    null                             | body
                    ''                               | body
                    """)
    void aWrongBodyNamesItsFields(String json, String fields) {
        assertThat(wrongFields(post("/notes", json))).containsExactly(fields.split(" ", -1));
    }

    @ParameterizedTest
    @CsvSource({
        "/notes, page-size",
        "/notes?page-size=x, page-size",
        "/notes?page-size=501, page-size",
        "/notes?page-size=1&q=a%00, q",
        "/fail/a%00, path"
    })
    void aWrongAddressNamesItsFields(String address, String field) {
        assertThat(wrongFields(ada.get().uri(address))).containsExactly(field);
    }

    @Test
    void textThatCannotBeStoredIsRefusedHoweverItIsRead() {
        String json = "{\"title\": \"a" + NUL + "\", \"tags\": [\"ok\", \"\\ud800\"]}";
        assertThat(wrongFields(post("/notes", json))).containsExactly("title", "tags[1]");
        assertThat(wrongFields(post("/tree", json))).containsExactly("title", "tags[1]");
        assertThat(wrongFields(post("/tree", json.getBytes(UTF_16BE)))).containsExactly("title", "tags[1]");
        assertThat(wrongFields(post("/tree", "{\"a\": {\"b" + NUL + "\": 1}}"))).containsExactly("a.b?");
        assertThat(wrongFields(post("/stream", "[" + json + "]"))).containsExactly("body");
        assertThat(wrongFields(form("name=a%00"))).containsExactly("name");
        assertThat(wrongFields(form("name=100%"))).containsExactly("body");
    }

    @Test
    void textThatOnlyLooksLikeNulPasses() {
        String json = "{\"title\": \"\\" + NUL + " \\ud83d\\ude00\"}";
        post("/notes", json).exchange().expectBody().jsonPath("$.title").isEqualTo(NUL + " \ud83d\ude00");
        post("/stream", "[" + json + "]").exchange().expectBody(Long.class).isEqualTo(1L);
        form("name=%2500").exchange().expectBody().jsonPath("$.name").isEqualTo("%00");
    }

    @Test
    void bodiesStopAtOneMegabyteAndDepth32(CapturedOutput log) {
        String title = "{\"title\": \"a\"}";
        post("/notes", title + " ".repeat((1 << 20) - title.length()))
                .exchange()
                .expectStatus()
                .isOk();
        problem(post("/notes", title + " ".repeat(1 << 20)), 413, "too_large");
        var chunked = Flux.just(title, " ".repeat(5 << 20)).map(text -> text.getBytes(UTF_8));
        problem(
                ada.post().uri("/tree").contentType(MediaType.APPLICATION_JSON).body(chunked, byte[].class),
                413,
                "too_large");
        problem(post("/stream", "[\"" + "a".repeat(2 << 20) + "\"]"), 413, "too_large");
        problem(form("a=" + "b".repeat(1 << 20)), 413, "too_large");

        post("/tree", "[".repeat(32) + "]".repeat(32)).exchange().expectStatus().isOk();
        assertThat(problem(post("/tree", "[".repeat(33) + "]".repeat(33)), 400, "invalid_request")
                        .toString())
                .contains("nested too deeply");
        assertThat(log.getAll()).doesNotContain("IllegalReferenceCountException");
    }

    @Test
    void headersStopAt32Kilobytes() {
        ada.get()
                .uri("/me")
                .header("X-Padding", "a".repeat(31_000))
                .exchange()
                .expectStatus()
                .isOk();
        problem(ada.get().uri("/me").header("X-Padding", "a".repeat(33_000)), 413, "too_large");
    }

    @Test
    void whatIsNotHttpGetsAProblemToo() throws IOException {
        assertThat(raw("GET /me HTTP/1.1\r\nHost: a\r\nContent-Length: x\r\n\r\n"))
                .startsWith("HTTP/1.1 400")
                .contains("application/problem+json", "invalid_request");
        assertThat(raw("GET /open/%zz HTTP/1.1\r\nHost: a\r\n\r\n"))
                .startsWith("HTTP/1.1 400")
                .contains("application/problem+json", "invalid_request");
    }

    @ParameterizedTest
    @CsvSource({"100, 408, request_timeout", "1073741824, 413, too_large"})
    void aBodyThatNeverArrivesIsNotWaitedFor(int declared, int status, String code, CapturedOutput log)
            throws IOException {
        assertThat(raw("POST /notes HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer " + gateway.token(ADA)
                        + "\r\nContent-Type: application/json\r\nContent-Length: " + declared + "\r\n\r\n{"))
                .startsWith("HTTP/1.1 " + status)
                .contains(code);
        assertThat(log.getAll()).doesNotContain("onErrorDropped");
    }

    @Test
    void theFrameworksOwnErrorsAreProblems() {
        problem(ada.get().uri("/unknown"), 404, "not_found");
        problem(ada.get().uri("/me").accept(MediaType.IMAGE_PNG), 406, "not_acceptable");
        problem(ada.post().uri("/notes").bodyValue("text"), 415, "unsupported_media_type");
        problem(ada.delete().uri("/me"), 405, "method_not_allowed");
        assertThat(ada.delete()
                        .uri("/me")
                        .exchange()
                        .returnResult()
                        .getResponseHeaders()
                        .getAllow())
                .containsExactly(HttpMethod.GET);
    }

    @Test
    void answersCarrySafeHeadersAndAHarmlessId() {
        var headers = ada.get()
                .uri("/me")
                .header("X-Request-Id", "<script>")
                .exchange()
                .expectHeader();
        headers.valueMatches("X-Request-Id", "[0-9a-f]{32}");
        headers.valueEquals("X-Content-Type-Options", "nosniff");
        headers.valueEquals("X-Frame-Options", "DENY");
        headers.valueEquals("Cache-Control", "no-store");
        ada.get().uri("/cached").exchange().expectHeader().valueEquals("Cache-Control", "no-cache");
    }

    private RequestHeadersSpec<?> post(String path, Object json) {
        return ada.post().uri(path).contentType(MediaType.APPLICATION_JSON).bodyValue(json);
    }

    private RequestHeadersSpec<?> form(String body) {
        return ada.post()
                .uri("/form")
                .contentType(MediaType.APPLICATION_FORM_URLENCODED)
                .bodyValue(body);
    }

    private static List<String> wrongFields(RequestHeadersSpec<?> request) {
        return problem(request, 400, "invalid_request").path("errors").findValuesAsString("field");
    }

    /** The answer up to its body's request id, which comes last. */
    private String raw(String request) throws IOException {
        try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
            socket.setSoTimeout(60_000);
            socket.getOutputStream().write(request.getBytes(UTF_8));
            BufferedReader in = new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8));
            StringBuilder answer = new StringBuilder();
            for (int next = in.read(); next >= 0 && answer.indexOf("\"requestId") < 0; next = in.read()) {
                answer.append((char) next);
            }
            return answer.toString();
        }
    }
}
