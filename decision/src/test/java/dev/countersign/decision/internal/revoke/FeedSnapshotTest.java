package dev.countersign.decision.internal.revoke;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Named.named;

import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.decision.harness.Timers;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import java.time.Duration;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.netty.http.server.HttpServerRequest;
import reactor.netty.http.server.HttpServerResponse;

/** An issuer's tokens are judged only once its feed has sent a whole snapshot. */
class FeedSnapshotTest {
    private static final String YAML = """
            countersign:
              secrets: ${secret}
              issuers:
                acme: {issuer: "${acme}", audiences: api, revocations: {uri: "${feed}/feed", audience: accounts}}
                other: {issuer: other, audiences: api, jwks-uri: "${acme}/keys"}
              routes:
                all: {path: /**, uri: "${service}"}
            """;
    private static final Duration PAUSE = Duration.ofMillis(500);
    private static final String SYNCED = "{\"type\":\"synced\"}\n";
    private static final String SNAPSHOT = IntStream.range(0, 2000)
            .mapToObj(i -> "{\"type\":\"revoked\",\"sid\":\"ü" + i + "\",\"until\":9999999999}\r\n")
            .collect(Collectors.joining("", "{\"type\":\"heartbeat\"}\n{\"type\":\"newer\"}\n\n", ""));

    @AutoClose
    private final Timers timers = new Timers();

    @AutoClose
    private final Issuer acme = new Issuer(Signer.P256);

    @AutoClose
    private final Server feed = new Server();

    private TestDecider following(Server.Handler handler) {
        feed.on("/feed", handler);
        return new TestDecider(YAML, Map.of("acme", acme, "feed", feed));
    }

    private Outcome call(TestDecider decider, String session) {
        return decider.get("/").bearer(acme.token().with("sid", session)).send();
    }

    /** Its first chunk ends in the middle of a line, and it sends no heartbeat. */
    private static Publisher<Void> whole(HttpServerRequest request, HttpServerResponse response) {
        return response.sendString(Flux.just(SNAPSHOT + SYNCED.substring(0, 9), SYNCED.substring(9)), UTF_8)
                .neverComplete();
    }

    private static Server.Handler sending(String text) {
        return (request, response) -> response.sendString(Mono.just(text), UTF_8);
    }

    static Stream<Named<Server.Handler>> brokenFeeds() {
        return Stream.of(
                named("status 503", (request, response) -> response.status(503).send()),
                named("no end to the snapshot", sending(SNAPSHOT)),
                named("a revocation without its session", sending("{\"type\":\"revoked\"}\n" + SYNCED)),
                named("a line that is not JSON", sending("<html>\n" + SYNCED)),
                named("a line that is too long", sending("{\"type\":\"" + "x".repeat(40_000) + "\"}\n" + SYNCED)));
    }

    @ParameterizedTest
    @MethodSource("brokenFeeds")
    void anIssuersTokensGet503UntilAWholeSnapshotHasCome(Server.Handler broken) {
        try (TestDecider decider = following(broken)) {
            call(decider, "fine").assertRefused(503, "service_unavailable");
            decider.get("/").bearer(acme.token().with("iss", "other")).send().assertAdmitted();

            feed.on("/feed", FeedSnapshotTest::whole);
            timers.eventuallyAfter(PAUSE, () -> call(decider, "fine").assertAdmitted());
        }
    }

    @Test
    void aSnapshotMayComeInChunksOfAnySize() {
        try (TestDecider decider = following(FeedSnapshotTest::whole)) {
            call(decider, "fine").assertAdmitted();
            call(decider, "ü1999").assertRefused(401, "token_revoked");
            assertThat(decider.metric("countersign.revocations.sessions", "issuer=acme"))
                    .isEqualTo(2000);
        }
    }

    @Test
    void aFeedWithoutHeartbeatsIsDroppedAndReadAgain() {
        try (TestDecider decider = following(FeedSnapshotTest::whole)) {
            timers.advance(Duration.ofSeconds(6));

            timers.eventuallyAfter(PAUSE, () -> assertThat(feed.seen).hasSizeGreaterThan(1));

            assertThat(decider.log()).contains("it fell silent");
        }
    }
}
