package dev.countersign.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.gateway.comparison.Ends;
import dev.countersign.gateway.comparison.Message;
import dev.countersign.gateway.comparison.Received;
import dev.countersign.gateway.comparison.Script;
import dev.countersign.gateway.comparison.Scripts;
import dev.countersign.gateway.comparison.Version;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Generated exchanges go once directly and once through the gateway, and both ends must see the same. The differences
 * allowed here are the list in docs/reference/forwarding.md. {@code -Dcomparison.seed} and {@code .exchanges} search further.
 */
class ComparisonTest {
    private static final long SEED = Long.getLong("comparison.seed", 9110);
    private static final int EXCHANGES = Integer.getInteger("comparison.exchanges", 80);

    private static final Set<String> OF_ONE_HOP = Set.of("connection", "transfer-encoding", "trailer");
    private static final Set<String> SET_IN_REQUESTS = Set.of(
            "host",
            "authorization",
            "via",
            "forwarded",
            "x-forwarded-for",
            "x-forwarded-proto",
            "x-forwarded-host",
            "x-forwarded-port",
            "x-request-id",
            "traceparent");
    private static final Set<String> ADDED_TO_RESPONSES_IF_MISSING =
            Set.of("date", "x-request-id", "x-content-type-options", "x-frame-options", "referrer-policy");

    @AutoClose
    static final Ends ends = new Ends();

    @AutoClose
    static final Gateway gateway =
            new Gateway("""
            server.http2.enabled: true
            countersign:
              secrets: ${secret}
              routes:
                one: {path: /HTTP_1_1/**, uri: "http://127.0.0.1:${one}", access: public}
                two: {path: /HTTP_2/**, uri: "http://127.0.0.1:${two}", access: public, protocol: http2}
            """, Map.of("one", ends.port(Version.HTTP_1_1), "two", ends.port(Version.HTTP_2)));

    @ParameterizedTest
    @CsvSource({
        "HTTP_1_1, HTTP_1_1",
        "HTTP_2, HTTP_2",
        "HTTP_2, HTTP_1_1",
        "HTTP_1_1, HTTP_2",
        "HTTP_1_0, HTTP_1_1",
        "HTTP_1_0, HTTP_2"
    })
    void bothEndsSeeWhatTheyWouldWithoutTheGateway(Version client, Version service) {
        for (long seed = SEED; seed < SEED + EXCHANGES; seed++) {
            Script script =
                    new Scripts(seed * 7919 + (client + " " + service).hashCode()).next("/" + service, client, service);
            try {
                Ends.Run proxied = ends.run(script, client, gateway.port());
                compareRequests(proxied, client);
                compareResponses(proxied, client, service);
            } catch (AssertionError different) {
                throw new AssertionError(
                        "Seed " + seed + ": " + script.toString().replaceAll("x{100,}", "x..."), different);
            }
        }
        assertThat(gateway.log()).doesNotContain("ERROR", "internal_error");
    }

    private static void compareRequests(Ends.Run proxied, Version client) {
        Script script = proxied.script();
        Received seen = proxied.atService();
        if (!script.request().isWhole()) {
            // Then the service was sent nothing, or its stream ends only now.
            if (proxied.reachedService()) {
                assertBrokenOff(seen, script.request());
            }
            return;
        }
        if (script.timing() != Script.Timing.AFTER_THE_REQUEST && !seen.isWhole()) {
            assertBrokenOff(seen, script.request());
            return;
        }
        Received direct = ends.run(new Script(script.request(), Message.of("204")), client, ends.port(client))
                .atService();
        assertThat(seen.isWhole()).isTrue();
        assertThat(withoutNumber(seen.start())).isEqualTo(withoutNumber(direct.start()));
        assertThat(seen.body()).isEqualTo(direct.body());
        assertThat(seen.trailers()).isEqualTo(direct.trailers());
        assertThat(meaning(seen, SET_IN_REQUESTS)).isEqualTo(meaning(direct, SET_IN_REQUESTS));
    }

    private static void compareResponses(Ends.Run proxied, Version client, Version service) {
        Script script = proxied.script();
        Received seen = proxied.atClient();
        if (!script.request().isWhole() || !script.response().isWhole()) {
            if (seen.isWhole()) {
                assertThat(seen.start()).isEqualTo(script.request().isWhole() ? "502" : "400");
                assertThat(seen.headers()).containsEntry("content-type", List.of("application/problem+json"));
            } else {
                assertBrokenOff(seen, script.response());
            }
            return;
        }
        Message plain = Message.of(script.request().start());
        Received direct = ends.run(
                        new Script(plain, script.interim(), script.response(), Script.Timing.AFTER_THE_REQUEST),
                        service,
                        ends.port(service))
                .atClient();
        assertThat(seen.start()).as("%s", seen).isEqualTo(direct.start());
        assertThat(seen.isWhole()).isTrue();
        assertThat(seen.body()).isEqualTo(direct.body());
        assertThat(seen.trailers()).isEqualTo(client == Version.HTTP_1_0 ? Map.of() : direct.trailers());
        assertThat(seen.interim())
                .isEqualTo(client == Version.HTTP_2 && !"100".equals(script.interim()) ? direct.interim() : List.of());
        Set<String> added = new HashSet<>(ADDED_TO_RESPONSES_IF_MISSING);
        assertThat(seen.headers()).containsKeys(added.toArray(String[]::new));
        added.removeAll(direct.headers().keySet());
        assertThat(meaning(seen, added)).isEqualTo(meaning(direct, added));
        if (client == Version.HTTP_1_0) {
            assertThat(seen.headers()).doesNotContainKey("transfer-encoding");
        }
        if (plain.start().startsWith("HEAD")) {
            assertThat(seen.headers().get("content-length"))
                    .isEqualTo(direct.headers().get("content-length"));
        }
    }

    private static void assertBrokenOff(Received seen, Message sent) {
        assertThat(seen.isWhole()).as("%s is whole", seen).isFalse();
        // Once only: a service that has hung up may still be handed what it had not read.
        byte[] body = seen.body();
        assertThat(body).isEqualTo(Arrays.copyOf(sent.body(), body.length));
    }

    /** The headers, but for how the message is framed. HTTP/2 may split cookies, and an empty body may get a length. */
    private static Map<String, List<String>> meaning(Received message, Set<String> changed) {
        Map<String, List<String>> headers = message.headers();
        headers.keySet().removeIf(name -> OF_ONE_HOP.contains(name) || changed.contains(name));
        headers.computeIfPresent("cookie", (name, values) -> List.of(String.join("; ", values)));
        headers.remove("content-length", List.of("0"));
        return headers;
    }

    private static String withoutNumber(String start) {
        return start.replaceFirst("run\\d+", "");
    }
}
