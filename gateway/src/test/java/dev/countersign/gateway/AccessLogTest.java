package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Eventually;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.WebSocketClient;
import dev.countersign.testing.Wire;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.netty.ByteBufFlux;
import reactor.netty.http.HttpProtocol;
import reactor.netty.http.client.HttpClient;

/** One line for each request, however it comes and ends. */
class AccessLogTest {
    private static final String YAML = """
            server.http2.enabled: true
            countersign:
              secrets: ${secret}
              access-log: true
              reload: true
              check.port: 0
              issuers.acme: {issuer: "${acme}", audiences: api}
              routes.orders: {path: /orders/**, uri: "${service}", token: {query: token}}
            """;

    private static final Path file = Scratch.file("gateway.yml", YAML);

    @AutoClose
    static final Issuer acme = new Issuer(Signer.P256);

    @AutoClose
    static final Server service = new Server()
            .on("/orders/live", Server::echo)
            .on("/orders/never", (request, response) -> Mono.never())
            .on(
                    "/orders/events",
                    (request, response) -> response.header("Content-Type", "text/event-stream")
                            .sendString(Flux.just("data: 1\n\n", "data: 2\n\n").delayElements(Duration.ofMillis(10))));

    @AutoClose
    static final Gateway gateway = new Gateway(file, Map.of("acme", acme, "service", service));

    private static Request request(String method, String target, String id) {
        return gateway.request(method, target).bearer(acme.token()).header("X-Request-Id", id);
    }

    private static List<String> linesOf(String id) {
        return gateway.log()
                .lines()
                .filter(line -> line.startsWith("INFO Served ") && line.contains(" requestId=" + id + " "))
                .toList();
    }

    private static String lineOf(String id) {
        eventually(() -> assertThat(linesOf(id)).hasSize(1));
        return linesOf(id).get(0);
    }

    @Test
    void aLineHasNoTokenQueryOrPath() {
        gateway.request(
                        "POST",
                        "/orders/reset-code?q=private&token=" + acme.token().text())
                .header("X-Request-Id", "whole")
                .body("12345")
                .send()
                .assertStatus(200);

        assertThat(lineOf("whole").replaceFirst("millis=\\d+", "millis=N"))
                .isEqualTo(
                        "INFO Served method=POST route=orders status=200 outcome=success millis=N bytesIn=5 bytesOut=2"
                                + " subject=\"acme|alice\" requestId=whole address=127.0.0.1 port=main");
        assertThat(gateway.log()).doesNotContain("eyJ", "private", "reset-code");
    }

    @Test
    void eachRequestOfAConnectionHasItsOwnCounts() {
        String rest = " /orders HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer "
                + acme.token().text() + "\r\nX-Request-Id: ";
        try (Wire wire = new Wire(gateway.port())
                .write("PUT" + rest + "first\r\nTransfer-Encoding: chunked\r\n\r\n3\r\nabc\r\n0\r\n\r\n" + "PUT" + rest
                        + "second\r\nContent-Length: 1\r\n\r\na")) {
            wire.response().assertStatus(200);
            wire.response().assertStatus(200);
        }

        assertThat(lineOf("first")).contains(" bytesIn=3 bytesOut=2 ");
        assertThat(lineOf("second")).contains(" bytesIn=1 bytesOut=2 ");
    }

    @Test
    void refusalsPagesAndChecksAreLoggedToo() {
        Response refused =
                gateway.get("/orders").header("X-Request-Id", "refused").send();
        gateway.request("HEAD", "/nowhere").header("X-Request-Id", "head").send();
        request("GET", Gateway.PUBLIC_KEYS, "page").send();
        new Request(gateway.checkPort(), "GET", "/envoy/orders")
                .bearer(acme.token())
                .headers("X-Request-Id: check", "X-Forwarded-For: 192.0.2.1")
                .send();

        assertThat(lineOf("refused"))
                .contains(
                        " route=orders status=401 outcome=refused ",
                        " bytesOut=" + refused.body().length() + " subject=- ")
                .endsWith(" code=token_missing");
        assertThat(lineOf("head")).contains(" route=- status=404 ", " bytesOut=0 ");
        assertThat(lineOf("page")).contains(" route=- status=200 ");
        assertThat(lineOf("check")).contains(" route=orders status=200 ").endsWith(" address=192.0.2.1 port=check");
    }

    @Test
    void aStrangersTextStaysText() {
        gateway.request("X".repeat(100), "/orders")
                .bearer(acme.token().with("sub", "a\" status=500 é{}"))
                .header("X-Request-Id", "text")
                .send();

        assertThat(lineOf("text")).contains("method=_OTHER ", " subject=\"acme|a\\\" status=500 \\u00E9{}\" ");
    }

    @Test
    void aStreamIsLoggedWhenItEnds() throws InterruptedException {
        request("GET", "/orders/events", "events").send().assertStatus(200);
        try (WebSocketClient socket = new WebSocketClient(
                gateway.port(),
                "/orders/live?token=" + acme.token().text(),
                it -> it.header("X-Request-Id", "socket"))) {
            assertThat(socket.echo("hello")).isEqualTo("text hello");
            assertThat(linesOf("socket")).isEmpty();
        }

        assertThat(lineOf("events")).contains(" status=200 outcome=success ", " bytesOut=18 ");
        assertThat(lineOf("socket")).contains(" status=101 outcome=success ", " bytesIn=5 bytesOut=5 ");
    }

    @Test
    void aClientThatLeavesFirstHasNoStatusOfOurs() {
        Wire wire = request("GET", "/orders/never", "left").open();
        eventually(() -> assertThat(service.count("/orders/never")).isOne());
        wire.close();

        assertThat(lineOf("left")).contains(" status=499 outcome=abandoned ");
    }

    @Test
    void overHttp2() {
        HttpClient.newConnection()
                .protocol(HttpProtocol.H2C)
                .headers(headers -> headers.set(
                                "Authorization", "Bearer " + acme.token().text())
                        .set("X-Request-Id", "h2"))
                .post()
                .uri("http://127.0.0.1:" + gateway.port() + "/orders")
                .send(ByteBufFlux.fromString(Flux.just("abc", "d")))
                .responseContent()
                .blockLast(Eventually.PATIENCE);

        assertThat(lineOf("h2")).contains(" status=200 outcome=success ", " bytesIn=4 bytesOut=2 ");
        assertThat(service.last().header("Via")).isEqualTo("2 countersign");
    }

    private static void reload(String yaml) throws IOException {
        double before = gateway.metric("countersign_config_reloads_total", "result=success");
        Scratch.replace(file, yaml);
        eventually(() -> {
            gateway.pollConfiguration();
            assertThat(gateway.metric("countersign_config_reloads_total", "result=success"))
                    .isEqualTo(before + 1);
        });
    }

    @Test
    void itFollowsAReload() throws IOException {
        reload(YAML.replace("access-log: true", "access-log: false"));
        request("GET", "/orders", "off").send().assertStatus(200);

        reload(YAML);
        request("GET", "/orders", "on").send().assertStatus(200);

        assertThat(lineOf("on")).contains(" status=200 ");
        assertThat(linesOf("off")).isEmpty();
    }
}
