package dev.countersign.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Feed;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.WebSocketClient;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Compose's names have underscores, in which {@code java.net.URI} finds no host. Any name under localhost is loopback. */
class UnderscoreHostsTest {
    private static final String YAML = """
            countersign:
              secrets: ${secret}
              issuers:
                acme:
                  issuer: ${acme}
                  audiences: api
                  allow-insecure-http: true
                  jwks-uri: http://auth_service.localhost:${keys}/keys
                  revocations: {uri: "http://auth_service.localhost:${feed}/feed", audience: feed}
              routes:
                one: {path: /one/**, uri: "http://order_service.localhost:${port}", filters: StripPrefix=1}
                two: {path: /two, uri: ["http://order_1.localhost:${port}", "http://order_2.localhost:${port}"]}
            spring.cloud.gateway.server.webflux.routes:
              - {id: plain, uri: "http://order_service.localhost:${port}", predicates: [Path=/plain]}
            """;

    @Test
    void theyWorkForServicesReplicasKeysAndFeeds() throws InterruptedException {
        try (Issuer acme = new Issuer(Signer.RSA);
                Feed feed = new Feed();
                Server service = new Server().on("/live", Server::echo);
                Gateway gateway = new Gateway(
                        YAML, Map.of("acme", acme, "keys", acme.port(), "feed", feed.port(), "port", service.port()))) {
            for (String path : List.of("/two", "/plain", "/one/a")) {
                gateway.get(path)
                        .header("Host", "my_gateway:8080")
                        .bearer(acme.token())
                        .send()
                        .assertStatus(200);
            }
            assertThat(service.last().header("Host")).isEqualTo("order_service.localhost:" + service.port());
            try (WebSocketClient socket = new WebSocketClient(gateway.port(), "/one/live", acme.token())) {
                assertThat(socket.echo("hello")).isEqualTo("text hello");
            }
            assertThat(service.last().header("Host")).isEqualTo("order_service.localhost:" + service.port());
        }
    }
}
