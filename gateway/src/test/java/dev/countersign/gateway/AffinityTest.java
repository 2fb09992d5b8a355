package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Issuer;
import dev.countersign.testing.Request;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;

/**
 * Each caller keeps to one replica, whichever gateway it asks. The comparisons are repeated until they hold, because a
 * health check that a busy machine delays takes a replica out of rotation until the next check.
 */
@Tag("heavy")
class AffinityTest {
    private static final int CALLERS = 40;

    private static final String YAML = """
            countersign:
              secrets: ${secret}
              trusted-proxies: 127.0.0.1
              issuers.acme: {issuer: "${acme}", audiences: api}
              routes:
                three: {path: /three, uri: "${three}", access: optional, affinity: caller}
                four: {path: /four, uri: "${three},${fourth}", access: optional, affinity: caller}
            """;

    @AutoClose
    static final Issuer acme = new Issuer(Signer.P256);

    @AutoClose
    static final Server a = replica("a");

    @AutoClose
    static final Server b = replica("b");

    @AutoClose
    static final Server c = replica("c");

    @AutoClose
    static final Server d = replica("d");

    @AutoClose
    static final Gateway one = new Gateway(YAML, Map.of("acme", acme, "three", a + "," + b + "," + c, "fourth", d));

    private static Server replica(String name) {
        Server.Handler ownName = (request, response) -> response.sendString(Mono.just(name));
        return new Server().on("/three", ownName).on("/four", ownName);
    }

    private static List<String> homes(IntFunction<Request> request) {
        return IntStream.range(0, CALLERS)
                .mapToObj(n -> request.apply(n).send().assertStatus(200).body())
                .toList();
    }

    /** With a new token each time. */
    private static List<String> homes(Gateway gateway, String path, String address) {
        return homes(n -> gateway.request("POST", path)
                .bearer(acme.token().with("sub", "user" + n).with("jti", address))
                .header("X-Forwarded-For", address));
    }

    private static List<String> homesOnAll(String path, String... replicas) {
        AtomicReference<List<String>> found = new AtomicReference<>();
        eventually(() -> {
            found.set(homes(one, path, "192.0.2.1"));
            assertThat(found.get()).contains(replicas).isEqualTo(homes(one, path, "192.0.2.1"));
        });
        return found.get();
    }

    @Test
    void gatewaysAgreeWhateverTheTokenTheIpAddressAndTheOrderOfTheUrls() {
        try (Gateway other = new Gateway(YAML, Map.of("acme", acme, "three", c + "," + a + "," + b, "fourth", d))) {
            eventually(() -> assertThat(homes(one, "/three", "192.0.2.1"))
                    .contains("a", "b", "c")
                    .isEqualTo(homes(other, "/three", "192.0.2.2")));
        }
    }

    @Test
    void anAnonymousCallerIsItsIpAddress() {
        IntFunction<Request> from = n -> one.get("/three").header("X-Forwarded-For", "192.0.2." + n);

        eventually(() -> assertThat(homes(from)).contains("a", "b", "c").isEqualTo(homes(from)));
    }

    @Test
    void aReplicaThatComesOrGoesMovesOnlyItsOwnCallers() {
        List<String> ofThree = homesOnAll("/three", "a", "b", "c");
        List<String> ofFour = homesOnAll("/four", "a", "b", "c", "d");
        assertThat(IntStream.range(0, CALLERS))
                .allSatisfy(n -> assertThat(ofFour.get(n)).isIn("d", ofThree.get(n)));

        d.close();
        eventually(() -> assertThat(homes(one, "/four", "192.0.2.1")).isEqualTo(ofThree));

        d.reopen();
        eventually(() -> assertThat(homes(one, "/four", "192.0.2.1")).isEqualTo(ofFour));
    }
}
