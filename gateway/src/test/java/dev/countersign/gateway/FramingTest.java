package dev.countersign.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Wire;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Where a message begins and ends (RFC 9112): what the generated exchanges of {@link ComparisonTest} do not cover. */
class FramingTest {
    private static final String CHUNKED = "HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n";
    private static final String OK = "HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok";

    @AutoClose
    static final Server service = new Server();

    @AutoClose
    static final RawService raw = new RawService();

    @AutoClose
    static final Gateway gateway = new Gateway("""
            countersign:
              secrets: ${secret}
              check.port: 0
              issuers:
                acme: {issuer: acme, audiences: api, secret: "${secret}"}
              routes:
                open: {path: /**, uri: "${service}", access: public, filters: RemoveRequestHeader=X-Admin}
                admin: {path: /**, uri: "${service}", predicates: Host=admin.example, token.header: X-Token}
                held: {path: /held, uri: "${service}", access: public, filters: Retry=1}
                raw: {path: /raw/**, uri: "${raw}", access: public}
            """, Map.of("service", service, "raw", raw));

    @BeforeEach
    void forget() {
        service.seen.clear();
        raw.on("/raw/ok", OK);
    }

    private static Response send(String request) {
        try (Wire wire = new Wire(gateway.port())) {
            return wire.write(request).response();
        }
    }

    static Stream<String> brokenChunks() {
        return Stream.of(
                "zz\r\n",
                "-1\r\n",
                "3\r\nhello\r\n0\r\n\r\n",
                "ffffffffffffffffff\r\n",
                "0\r\nno colon\r\n\r\n",
                "1\nx\n0\n\n");
    }

    @ParameterizedTest
    @MethodSource("brokenChunks")
    void aServiceNeverActsOnBrokenChunks(String rest) {
        for (String path : List.of("/upload", "/held")) {
            try (Wire wire = new Wire(gateway.port())) {
                wire.write("POST " + path + " " + CHUNKED + "5\r\nhello\r\n" + rest);

                assertThat(wire.response().assertRefused(400, "invalid_request").detail())
                        .contains("chunks");
                assertThat(wire.rest()).isEmpty();
            }
        }
        gateway.get("/after").send().assertStatus(200);
        assertThat(service.seen).extracting(Server.Seen::target).containsExactly("/after");
    }

    @Test
    void aBrokenBodyBehindAPipelinedRequestSpoilsOnlyItself() {
        try (Wire wire = new Wire(gateway.port())) {
            wire.write("POST /first " + CHUNKED + "2\r\nhi\r\n0\r\n\r\nPOST /second " + CHUNKED + "2\r\nhi\r\nzz\r\n");

            wire.response().assertStatus(200);
            wire.response().assertRefused(400, "invalid_request");
            assertThat(service.seen).extracting(Server.Seen::target).containsExactly("/first");
        }
    }

    static Stream<String> unreadableHeads() {
        return Stream.of(
                "GET / HTTP/1.1\r\n",
                "GET / HTTP/1.1\r\nHost:\r\n",
                "GET http://a/ HTTP/1.1\r\n",
                "GET http://user@a/ HTTP/1.1\r\nHost: a\r\n",
                "GET ftp://a/ HTTP/1.1\r\nHost: a\r\n",
                "GET .evil.example/ HTTP/1.1\r\nHost: a\r\n",
                "OPTIONS * HTTP/1.1\r\nHost: a\r\n",
                "GET / HTTP/2.0\r\nHost: a\r\n",
                "GET / HTTP/1.1\r\nHost: a\r\nName : value\r\n",
                "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 1\r\nContent-Length: 2\r\n",
                "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: +5\r\n",
                "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 5\r\nTransfer-Encoding: chunked\r\n",
                "POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: gzip, chunked\r\n",
                "POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\nTransfer-Encoding: chunked\r\n",
                "POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: identity\r\n",
                "POST / HTTP/1.0\r\nTransfer-Encoding: chunked\r\n");
    }

    @ParameterizedTest
    @MethodSource("unreadableHeads")
    void aHeadThatCanBeReadInTwoWaysIsRefused(String head) {
        send(head + "\r\n0\r\n\r\n").assertRefused(400, "invalid_request");

        assertThat(service.seen).isEmpty();
    }

    @Test
    void theHostInAnAbsoluteTargetChoosesTheRoute() {
        send("GET http://admin.example/a HTTP/1.1\r\nHost: shop.example\r\n\r\n")
                .assertRefused(401, "token_missing");
        send("GET HTTP://shop.example?a=b HTTP/1.1\r\nHost: admin.example\r\n\r\n")
                .assertStatus(200);

        assertThat(service.last().target()).isEqualTo("/?a=b");
        assertThat(service.last().header("X-Forwarded-Host")).isEqualTo("shop.example");
    }

    @Test
    void anHttp10ClientNeedsNoHostAndGetsNoChunks() {
        raw.on("/raw/chunks", "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nhi\r\n0\r\n\r\n");

        Response response = send("GET /raw/chunks HTTP/1.0\r\nConnection: keep-alive\r\n\r\n");

        assertThat(response.header("Transfer-Encoding")).isNull();
        assertThat(response.body()).isEqualTo("hi");
    }

    @Test
    void aRefusalOfHeadHasItsStatusAtEveryPort() {
        gateway.request("HEAD", "/a").header("Host", "admin.example").send().assertStatus(401);
        new Request(gateway.checkPort(), "HEAD", "/envoy/a")
                .header("Host", "admin.example")
                .send()
                .assertStatus(401);
        new Request(gateway.checkPort(), "HEAD", "/nginx").send().assertStatus(403);
    }

    @Test
    void trailersCannotBringBackWhatTheHeadersLost() {
        CompletableFuture<String> body = new CompletableFuture<>();
        raw.on("/raw/trailers", socket -> {
            body.complete(RawService.readUntil("\r\n\r\n", socket));
            RawService.write(
                    "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n0\r\nSet-Cookie: a=1\r\nX-Sum: 2\r\n\r\n",
                    socket);
        });
        try (Wire wire = new Wire(gateway.port())) {
            wire.write("POST /raw/trailers HTTP/1.1\r\nConnection: close\r\nX-Early: 1\r\n" + CHUNKED.substring(10)
                    + "0\r\nAuthorization: Bearer mine\r\nX_Forwarded_For: 10.0.0.1\r\nX-Token: mine\r\nX-Early: 2\r\n"
                    + "X-HTTP-Method-Override: DELETE\r\nX-Sum: 1\r\n\r\n");

            wire.head().assertStatus(200);
            assertThat(wire.rest()).isEqualTo("0\r\nX-Sum: 2\r\n\r\n");
            assertThat(body).isCompletedWithValue("0\r\nX-Sum: 1\r\n\r\n");
        }
    }

    static Stream<String> unreadableResponses() {
        return Stream.of(
                "HTTP/1.1 200 OK\r\nTransfer-Encoding: gzip, chunked\r\n\r\n2\r\nhi\r\n0\r\n\r\n",
                "HTTP/1.1 200 OK\r\nContent-Length: 2\r\nContent-Length: 3\r\n\r\nhi!",
                "HTTP/1.1 101 Switching Protocols\r\nUpgrade: other\r\n\r\n",
                "HTTP/1.1 1000 Too much\r\nContent-Length: 0\r\n\r\n",
                "HTTP/1.1 099 Too little\r\nContent-Length: 0\r\n\r\n");
    }

    @ParameterizedTest
    @MethodSource("unreadableResponses")
    void aResponseThatCanBeReadInTwoWaysIs502(String response) {
        raw.on("/raw/odd", response);
        try (Wire wire = gateway.get("/raw/odd").open()) {
            wire.response().assertRefused(502, "upstream_unavailable");

            assertThat(wire.write("GET /raw/ok HTTP/1.1\r\nHost: a\r\n\r\n")
                            .response()
                            .body())
                    .isEqualTo("ok");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"left over", "HTTP/1.1 200 OK\r\nContent-Length: 6\r\n\r\nsecret"})
    void whatAServiceSendsPastTheEndIsNoOtherRequestsResponse(String surplus) {
        raw.on("/raw/surplus", OK + surplus);
        try (Wire wire = gateway.get("/raw/surplus").open()) {
            assertThat(wire.response().body()).isEqualTo("ok");

            wire.write("POST /raw/ok HTTP/1.1\r\nHost: a\r\nContent-Length: 0\r\n\r\n");
            assertThat(wire.response().body()).isEqualTo("ok");
        }
    }

    /** This client reads nothing until it has sent everything, as many do. */
    @ParameterizedTest
    @ValueSource(strings = {"keep-alive", "close"})
    void aServiceThatRefusesAnUploadAndClosesIsHeard(String connection) {
        raw.on("/raw/full", socket -> {
            RawService.write("HTTP/1.1 413 Too large\r\nContent-Length: 4\r\nConnection: close\r\n\r\nfull", socket);
            socket.close();
        });
        byte[] upload = new byte[20 << 20];
        for (int i = 0; i < 10; i++) {
            try (Wire wire = gateway.request("POST", "/raw/full")
                    .header("Connection", connection)
                    .header("Content-Length", upload.length)
                    .open()) {
                assertThat(wire.write(upload).response().assertStatus(413).body())
                        .isEqualTo("full");
            }
        }
    }

    @Test
    void ourOwnRefusalSurvivesAnUploadToo() {
        byte[] upload = new byte[20 << 20];
        try (Wire wire = gateway.request("POST", "/")
                .header("X-Large", "x".repeat(40_000))
                .header("Content-Length", upload.length)
                .open()) {
            wire.write(upload).response().assertRefused(413, "too_large");
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            GET /3 HTTP/1.1~Host: a~Connection: close | 200
            GET /3 HTTP/1.0                           | 200
            GET /3 HTTP/1.1                           | 400
            """)
    void aPipelinedRequestThatEndsTheConnectionDoesSoInItsTurn(String last, int status) {
        try (Wire wire = new Wire(gateway.port())) {
            wire.write(("GET /1 HTTP/1.1~Host: a~~POST /2 HTTP/1.1~Host: a~Content-Length: 1~~x" + last
                            + "~~GET /4 HTTP/1.1~Host: a~~")
                    .replace("~", "\r\n"));

            assertThat(wire.response().assertStatus(200).header("Connection")).isNull();
            wire.response().assertStatus(200);
            wire.response().assertStatus(status);
            assertThat(wire.rest()).isEmpty();
        }
        assertThat(service.seen)
                .extracting(Server.Seen::target)
                .startsWith("/1", "/2")
                .hasSize(status == 200 ? 3 : 2);
    }

    @ParameterizedTest
    @CsvSource({"/q?discount=50%, /q?discount=50%25", "/q?a=%zz&%=%2&b=%41, /q?a=%25zz&%25=%252&b=%41"})
    void aBarePercentSignInAQueryIsEscapedAtBothPorts(String sent, String forwarded) {
        gateway.get(sent).send().assertStatus(200);

        assertThat(service.last().target()).isEqualTo(forwarded);
        new Request(gateway.checkPort(), "GET", "/nginx")
                .headers("X-Original-Method: GET", "X-Original-URL: http://a" + sent)
                .send()
                .assertStatus(200);
        new Request(gateway.checkPort(), "GET", "/envoy" + sent).send().assertStatus(200);
    }
}
