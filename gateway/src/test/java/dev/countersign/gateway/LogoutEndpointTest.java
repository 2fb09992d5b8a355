package dev.countersign.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.DecisionTable;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Token;
import dev.countersign.testing.WebSocketClient;
import dev.countersign.testing.Wire;
import java.time.Instant;
import java.util.UUID;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import reactor.core.publisher.Flux;

/** The endpoint of back-channel logout as an issuer calls it, and the streams that a logout ends. */
class LogoutEndpointTest {
    private static final String PATH = "/_countersign/back-channel-logout/";

    private final Doors doors = Doors.shared();
    private final Gateway gateway = doors.gateway;
    private final Issuer partner = doors.table.partner;
    private final Server service = doors.table.service;
    private final String user = "user-" + UUID.randomUUID();
    private final String session = "session-" + UUID.randomUUID();

    @BeforeEach
    void serveStreams() {
        gateway.recordLog();
        service.on("/orders/socket", Server::echo)
                .on(
                        "/orders/events",
                        (request, response) -> response.header("Content-Type", "text/event-stream")
                                .sendString(Flux.just(": hello\n\n").concatWith(Flux.never())));
    }

    @AfterEach
    void noTokenIsLogged() {
        assertThat(gateway.log()).doesNotContain("eyJ");
    }

    private Token token() {
        return partner.token()
                .with("sub", user)
                .with("sid", session)
                .issued(Instant.now().minusSeconds(10));
    }

    private Token logout() {
        return partner.logoutToken().with("sub", user).with("sid", session);
    }

    private String outcome(String token) {
        Response response = gateway.get("/orders").bearer(token).send();
        return response.status() == 200
                ? "works"
                : DecisionTable.refusal(response).replace("401 token_revoked", "ended");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            POST partner | x-www-form-urlencoded; charset=UTF-8 | state=a&logout_token=<token> | 200
            POST partner | x-www-form-urlencoded | ''                                        | 400 invalid_request
            POST partner | x-www-form-urlencoded | token=<token>                             | 400 invalid_request
            POST partner | x-www-form-urlencoded | logout_token                              | 400 invalid_request
            POST partner | x-www-form-urlencoded | logout_token=%zz                          | 400 invalid_request
            POST partner | x-www-form-urlencoded | logout_token=nonsense                     | 400 invalid_request
            POST partner | x-www-form-urlencoded | logout_token=<token>&logout_token=<token> | 400 invalid_request
            POST partner | x-www-form-urlencoded | logout_token=<token>&more=<padding>       | 413 too_large
            POST partner | json                  | {"logout_token": "<token>"}               | 400 invalid_request
            POST partner | ;;                    | logout_token=<token>                      | 400 invalid_request
            POST partner?logout_token=<token> | x-www-form-urlencoded | ''                  | 400 invalid_request
            POST acme    | x-www-form-urlencoded | logout_token=<token>                      | 404 not_found
            POST acne    | x-www-form-urlencoded | logout_token=<token>                      | 404 not_found
            PUT partner  | x-www-form-urlencoded | logout_token=<token>                      | 405 method_not_allowed
            GET partner  | x-www-form-urlencoded | ''                                        | 405 method_not_allowed
            """)
    void oneChangeToAGoodRequest(String line, String type, String body, String expected) {
        String logout = logout().text();
        String[] request = line.replace("<token>", logout).split(" ", 2);
        service.seen.clear();

        Response response = gateway.request(request[0], PATH + request[1])
                .header("Content-Type", "application/" + type)
                .body(body.replace("<token>", logout).replace("<padding>", "x".repeat(50_000)))
                .send();

        assertThat(response.status() == 200 ? "200" : DecisionTable.refusal(response))
                .isEqualTo(expected);
        assertThat(response.header("Allow")).isEqualTo(response.status() == 405 ? "POST" : null);
        assertThat(service.seen).isEmpty();
        if (expected.equals("200")) {
            assertThat(response.header("Cache-Control")).isEqualTo("no-store");
        }
        assertThat(outcome(token().text())).isEqualTo(expected.equals("200") ? "ended" : "works");
    }

    @ParameterizedTest
    @CsvSource({"sid", "sub"})
    void itsStreamsCloseAndNoOthers(String without) throws InterruptedException {
        try (WebSocketClient ending = new WebSocketClient(gateway.port(), "/orders/socket", token());
                WebSocketClient staying = new WebSocketClient(gateway.port(), "/orders/socket", partner.token());
                Wire events = gateway.get("/orders/events").bearer(token()).open()) {
            events.head().assertStatus(200);
            assertThat(events.chunk()).isEqualTo(": hello\n\n");

            Request.logout(gateway.port(), "partner", logout().without(without))
                    .send()
                    .assertStatus(200);

            assertThat(ending.next()).isEqualTo("close 1008 token_revoked");
            assertThat(events.chunk()).isEmpty();
            assertThat(staying.echo("hello")).isEqualTo("text hello");
        }
    }
}
