package dev.countersign.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Request;
import dev.countersign.testing.Server;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Behind a proxy that writes some headers, and passes the others on as the client wrote them. */
class TrustedHeadersTest {
    private static final String YAML = """
            countersign:
              secrets: ${secret}
              check.port: 0
              trusted-proxies: [127.0.0.1, 198.51.100.0/24]
              trusted-headers: ${trusted}
              routes:
                all: {path: /**, uri: "${service}", access: public}
                strip: {path: /strip/**, uri: "${service}", access: public, filters: StripPrefix=1}
                named: {path: /named/**, uri: "${service}", access: public, filters: [StripPrefix=1, "SetRequestHeader=X-Forwarded-Prefix, /own"]}
                limited: {path: /limited, uri: "${service}", access: public, rate-limit: {requests: 1, per: 1h}}
            """;

    @AutoClose
    static final Server service = new Server();

    private static Gateway trusting(String headers) {
        return new Gateway(YAML, Map.of("service", service, "trusted", headers));
    }

    /** The client, as the service is told of it, and any other header of the kind that it got. */
    private static String told(Gateway gateway, String... headers) {
        gateway.get("/").header("Host", "inner").headers(headers).send().assertStatus(200);
        Server.Seen seen = service.last();
        return seen.header("X-Forwarded-For") + " " + seen.header("X-Forwarded-Proto") + "://"
                + seen.header("X-Forwarded-Host") + ":" + seen.header("X-Forwarded-Port") + " "
                + List.of("X-Forwarded-Prefix", "X-Forwarded-User", "X-Real-IP").stream()
                        .filter(seen.headers()::contains)
                        .toList();
    }

    @Test
    void aProxyThatWritesForwarded() {
        try (Gateway gateway = trusting("forwarded")) {
            assertThat(told(
                            gateway,
                            "Forwarded: for=192.0.2.1;proto=https;host=shop.example",
                            "X-Forwarded-For: 10.0.0.1",
                            "X-Forwarded-Proto: http",
                            "X-Forwarded-Host: evil.example",
                            "X-Forwarded-Port: 1",
                            "X-Forwarded-Prefix: /evil",
                            "X-Forwarded-User: root",
                            "X-Real-IP: 10.0.0.1"))
                    .isEqualTo("192.0.2.1, 127.0.0.1 https://shop.example:443 []");
            assertThat(told(gateway, "Forwarded: for=10.0.0.1;proto=https;host=\"evil.example, for=192.0.2.1"))
                    .as("the client's own element")
                    .isEqualTo("192.0.2.1, 127.0.0.1 http://inner:80 []");
            assertThat(told(gateway, "Forwarded: for=10.0.0.1, proto=https"))
                    .as("a proxy that names no client")
                    .isEqualTo("127.0.0.1 https://inner:443 []");
            assertThat(told(gateway, "Forwarded: for=192.0.2.1;proto=https, for=198.51.100.1"))
                    .as("two proxies")
                    .isEqualTo("192.0.2.1, 198.51.100.1, 127.0.0.1 https://inner:443 []");

            assertThat(IntStream.of(1, 2)
                            .map(n -> gateway.get("/limited")
                                    .headers("Forwarded: for=192.0.2.1", "X-Forwarded-For: 10.0.0." + n)
                                    .send()
                                    .status()))
                    .containsExactly(200, 429);
            assertThat(IntStream.of(1, 2)
                            .map(n -> new Request(gateway.checkPort(), "GET", "/envoy/limited")
                                    .headers(
                                            "Forwarded: for=192.0.2.2",
                                            "X-Forwarded-For: 10.0.0." + n + ", 198.51.100.1")
                                    .send()
                                    .status()))
                    .containsExactly(200, 429);
        }
    }

    @Test
    void aProxyThatWritesSomeOfTheOthers() {
        try (Gateway gateway = trusting("X-Real-IP, X-Forwarded-Proto, X-Forwarded-Prefix")) {
            assertThat(told(
                            gateway,
                            "X-Real-IP: 192.0.2.1",
                            "X-Forwarded-Proto: https",
                            "X-Forwarded-Prefix: /shop",
                            "X-Forwarded-For: 10.0.0.1",
                            "X-Forwarded-Host: evil.example",
                            "Forwarded: for=10.0.0.2;host=evil.example"))
                    .isEqualTo("192.0.2.1, 127.0.0.1 https://inner:443 [X-Forwarded-Prefix, X-Real-IP]");
            assertThat(service.last().header("Forwarded")).isEqualTo("for=192.0.2.1;proto=https;host=\"inner\"");
        }
    }

    @Test
    void whatAFilterStripsIsAddedToATrustedPrefix() {
        try (Gateway gateway = trusting("x-forwarded-prefix")) {
            assertThat(List.of("/strip/7", "/strip", "/strip/")).allSatisfy(target -> {
                assertThat(prefixAfter(gateway.get(target))).isEqualTo("/strip");
                assertThat(prefixAfter(gateway.get(target).header("X-Forwarded-Prefix", "/api")))
                        .isEqualTo("/api/strip");
                assertThat(prefixAfter(gateway.get(target).header("X-Forwarded-Prefix", "/api/")))
                        .isEqualTo("/api/strip");
            });
            assertThat(prefixAfter(gateway.get("/7").header("X-Forwarded-Prefix", "/api")))
                    .isEqualTo("/api");
            assertThat(prefixAfter(gateway.get("/named/7").header("X-Forwarded-Prefix", "/api")))
                    .isEqualTo("/own");
        }
    }

    private static String prefixAfter(Request request) {
        request.send().assertStatus(200);
        return service.last().header("X-Forwarded-Prefix");
    }
}
