package dev.countersign.gateway;

import static dev.countersign.testing.ClientKey.OWNER;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.gateway.explain.ExplainCommand;
import dev.countersign.testing.DecisionTable;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Server;
import dev.countersign.testing.Token;
import dev.countersign.testing.WebSocketClient;
import dev.countersign.tokens.Json;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;

/** Bound tokens on a WebSocket, and in {@code explain}. */
class BoundTokensTest {
    private static final String HOST = "Host: shop.example";

    private final Doors doors = Doors.shared();
    private final Gateway gateway = doors.gateway;
    private final Issuer partner = doors.table.partner;
    private final Server service = doors.table.service.on("/orders/socket", Server::echo);
    private final String bound = OWNER.bind(partner.token()).text();

    @BeforeEach
    void recordTheLog() {
        gateway.recordLog();
    }

    @AfterEach
    void noTokenOrProofIsLogged() {
        gateway.clock.resume();
        assertThat(gateway.log()).doesNotContain("eyJ");
    }

    private Token proof() {
        return OWNER.proof("GET", DecisionTable.SHOP + "/orders", bound);
    }

    @Test
    void aWebSocketOpensWithAProofAndOutlivesIt() throws InterruptedException {
        try (WebSocketClient client = new WebSocketClient(
                gateway.port(),
                "/orders/socket",
                builder -> builder.header("Authorization", "DPoP " + bound)
                        .header(
                                "DPoP",
                                proof().with("htu", "http://127.0.0.1:" + gateway.port() + "/orders/socket")
                                        .text()))) {
            gateway.clock.advance(Duration.ofMinutes(5));

            assertThat(client.echo("hello")).isEqualTo("text hello");
            assertThat(service.last().header("DPoP")).isNull();
        }
    }

    @Test
    void anUncheckedBindingIsExplained() {
        String certificate =
                partner.token().with("cnf", Map.of("x5t#S256", "a")).text();
        for (String token : List.of(OWNER.bind(doors.table.acme.token()).text(), certificate)) {
            gateway.get("/orders").bearer(token).send().assertStatus(200);

            JsonNode explanation = gateway.explain(token, "GET /orders");
            assertThat(explanation.get("accepted").asBoolean()).isTrue();
            assertThat(explanation.get("checks").toString()).contains("not checked");
        }
    }

    @Test
    void explainUsesNoProofUpAndDoesNotLookForASecondUse() {
        String proof = proof().text();

        JsonNode before = gateway.explain(bound, "GET /orders", HOST, "DPoP: " + proof);
        gateway.get("/orders").headers(HOST).dpop(bound, proof).send().assertStatus(200);
        JsonNode after = gateway.explain(bound, "GET /orders", HOST, "DPoP: " + proof);

        assertThat(List.of(before, after)).allSatisfy(explanation -> {
            assertThat(explanation.get("accepted").asBoolean()).isTrue();
            assertThat(explanation.toString()).contains("htu").doesNotContain("eyJ");
        });
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            ''                     | GET  | 0 | ACCEPTED
            'DPoP '                | GET  | 0 | ACCEPTED
            'Authorization: DPoP ' | GET  | 0 | ACCEPTED
            ''                     | POST | 1 | htm
            'DPoP '                |      | 1 | dpop_invalid
            ''                     |      | 1 | dpop_invalid
            """)
    void theExplainCommandTakesAProofAsAHeader(String before, String method, int exit, String verdict) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        PrintStream printer = new PrintStream(out, true, UTF_8);
        String header = method == null
                ? "X-Other: a"
                : "DPoP: " + proof().with("htm", method).text();

        int status = ExplainCommand.run(
                new String[] {
                    "--config=" + Scratch.file("gateway.yml", doors.yaml),
                    "--config=" + Scratch.file("values.yml", Json.ascii(doors.table.placeholders())),
                    "--request=GET /orders",
                    "--header=" + HOST,
                    "--header=" + header
                },
                new ByteArrayInputStream((before + bound).getBytes(UTF_8)),
                printer,
                printer);

        assertThat(out.toString(UTF_8)).contains(verdict).doesNotContain("eyJ");
        assertThat(status).isEqualTo(exit);
    }
}
