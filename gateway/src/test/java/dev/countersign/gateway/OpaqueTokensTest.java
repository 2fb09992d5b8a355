package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Issuer;
import dev.countersign.testing.Server;
import dev.countersign.testing.WebSocketClient;
import dev.countersign.testing.Wire;
import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;

/** Opaque tokens on open streams, and in {@code explain}. */
class OpaqueTokensTest {
    private final Doors doors = Doors.shared();
    private final Gateway gateway = doors.gateway;
    private final Issuer partner = doors.table.partner;

    @BeforeEach
    void serveStreams() {
        gateway.recordLog();
        doors.table
                .service
                .on("/orders/socket", Server::echo)
                .on(
                        "/orders/events",
                        (request, response) -> response.header("Content-Type", "text/event-stream")
                                .sendString(Flux.just(": hello\n\n").concatWith(Flux.never())));
        gateway.clock.stopAt(Instant.now());
    }

    @AfterEach
    void noTokenOrSecretIsLogged() {
        gateway.clock.resume();
        assertThat(gateway.log()).doesNotContain("opaque-", "eyJ", "made-up");
    }

    private WebSocketClient socket(String token) {
        return new WebSocketClient(
                gateway.port(), "/orders/socket", builder -> builder.header("Authorization", "Bearer " + token));
    }

    @Test
    void streamsAreAskedAboutAgainAndEndWhenInactiveOrUnanswered() throws InterruptedException {
        String revoked = partner.opaque(partner.token());
        String unanswered = partner.opaque(partner.token());
        String lasting = partner.opaque(partner.token().without("exp"));
        try (WebSocketClient ending = socket(revoked);
                WebSocketClient cutOff = socket(unanswered);
                WebSocketClient staying = socket(lasting);
                Wire events = gateway.get("/orders/events").bearer(revoked).open()) {
            events.head().assertStatus(200);
            assertThat(events.chunk()).isEqualTo(": hello\n\n");
            partner.revoke(revoked);
            partner.introspect(
                    unanswered, (request, response) -> response.status(500).send());

            gateway.clock.advance(Duration.ofSeconds(31));

            assertThat(ending.next()).isEqualTo("close 1008 token_inactive");
            assertThat(events.chunk()).isEmpty();
            assertThat(cutOff.next()).isEqualTo("close 1001 issuer_unavailable");
            eventually(() -> assertThat(partner.callsAbout(lasting)).hasSize(2));
            gateway.get("/orders").bearer(lasting).send().assertStatus(200);
            assertThat(staying.echo("hello")).isEqualTo("text hello");

            partner.revoke(lasting);
            gateway.clock.advance(Duration.ofSeconds(31));
            assertThat(staying.next()).isEqualTo("close 1008 token_inactive");
        }
    }

    @Test
    void explainShowsWhatTheIssuerSaysButNotTheToken() {
        String token = "opaque-explained";
        partner.introspect(
                token, Issuer.active(partner.token().with("aud", "another").with("token", token)));

        assertThat(gateway.explain(token, "GET /orders").toString())
                .contains("audience_mismatch", "another", "active")
                .doesNotContain(token, "made-up");
    }
}
