package dev.countersign.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.gateway.explain.ExplainCommand;
import dev.countersign.testing.ClientKey;
import dev.countersign.testing.DecisionTable;
import dev.countersign.testing.DecisionTable.Row;
import dev.countersign.testing.Response;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Token;
import dev.countersign.tokens.Json;
import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** The table of decisions at the gateway's own doors. {@link RealProxiesTest}, the starter and the bare decision run it too. */
class DoorsTest {
    static final Doors doors = Doors.shared();

    static List<Row> rows() {
        return doors.rows();
    }

    @ParameterizedTest
    @MethodSource("rows")
    void theProxy(Row row) {
        doors.table.assertForwardedRightly(row, doors.gateway.port(), doors.publicKeys);
    }

    @ParameterizedTest
    @MethodSource("rows")
    void theCheckPort(Row row) {
        for (String path : List.of("/nginx", "/forward-auth", "/envoy")) {
            Response response = doors.check(path, row.method(), row.target(), row.headers())
                    .header("X-Forwarded-For", "192.0.2.1")
                    .send();

            assertThat(decisionIn(response, path.equals("/nginx"))).as(path).isEqualTo(row.exactly());
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"/nginx", "/forward-auth", "/envoy"})
    void aProofThatOneDoorTookIsUsedUpAtTheOthers(String path) {
        String token = ClientKey.OWNER.bind(doors.table.partner.token()).text();
        String proof = ClientKey.OWNER
                .proof("GET", DecisionTable.SHOP + "/orders", token)
                .text();
        List<String> headers = List.of("Host: shop.example", "Authorization: DPoP " + token, "DPoP: " + proof);

        Response admitted = doors.check(path, "GET", "/orders", headers).send().assertStatus(200);

        assertThat(admitted.toString()).doesNotContain(proof);
        Response again = doors.check(path, "GET", "/orders", headers).send().assertStatus(401);
        assertThat(again.header("WWW-Authenticate")).contains("DPoP ", "invalid_dpop_proof");
        doors.gateway
                .get("/orders")
                .headers(headers.toArray(String[]::new))
                .send()
                .assertRefused(401, "dpop_invalid");
    }

    @Test
    void aSharedLimitsHeadersReplaceTheServicesAndPagesOfOtherOriginsCanReadThem() {
        doors.table.service.on(
                "/metered",
                (request, response) ->
                        response.header("X-RateLimit-Remaining", "77").send());
        Token token = doors.table.acme.token();

        Response first = doors.gateway
                .get("/metered")
                .bearer(token)
                .header("Origin", Doors.APP)
                .send()
                .assertStatus(200);
        Response second = doors.check("/nginx", "GET", "/metered", List.of("Authorization: Bearer " + token.text()))
                .send()
                .assertStatus(200);
        Response third = doors.gateway.get("/metered").bearer(token).send().assertRefused(429, "rate_limited");

        assertThat(first.header("X-RateLimit-Reset")).isEqualTo("1800");
        assertThat(first.header("Access-Control-Expose-Headers")).containsOnlyOnce("X-RateLimit-Remaining");
        assertThat(List.of(first, second, third))
                .map(response ->
                        response.header("X-RateLimit-Remaining") + " of " + response.header("X-RateLimit-Limit"))
                .containsExactly("1 of 2", "0 of 2", "0 of 2");
    }

    private static String decisionIn(Response response, boolean forNginx) {
        String authorization = response.header("Authorization");
        if (response.status() == 200) {
            return DecisionTable.admission(authorization.isEmpty() ? null : authorization, doors.publicKeys);
        }
        assertThat(authorization).isNull();
        if (!forNginx) {
            return DecisionTable.refusal(response);
        }
        String status = response.header("Countersign-Status");
        assertThat(response.status()).isEqualTo(status.equals("401") ? 401 : 403);
        assertThat(JsonMapper.shared().readTree(response.header("Countersign-Problem")))
                .isEqualTo(response.json());
        return status + " " + response.header("Countersign-Code");
    }

    @ParameterizedTest
    @MethodSource("rows")
    void theExplainPage(Row row) {
        Map<String, Object> question =
                Map.of("token", "", "request", row.method() + " " + row.target(), "headers", row.headers());

        Response response = doors.gateway
                .management("POST", "/explain")
                .header("Content-Type", "application/json")
                .body(Json.ascii(question))
                .send();

        assertThat(decisionIn(response.assertStatus(200).body())).isEqualTo(row.exactly());
    }

    @ParameterizedTest
    @MethodSource("rows")
    void theExplainCommandWhichKnowsNoRevocations(Row row) {
        List<String> args = new ArrayList<>(List.of(
                "--json",
                "--config=" + Scratch.file("gateway.yml", doors.yaml),
                "--config=" + Scratch.file("values.yml", Json.ascii(doors.table.placeholders())),
                "--request=" + row.method() + " " + row.target()));
        row.headers().forEach(header -> args.add("--header=" + header));
        ByteArrayOutputStream out = new ByteArrayOutputStream();

        int status = ExplainCommand.run(
                args.toArray(String[]::new),
                InputStream.nullInputStream(),
                new PrintStream(out, true, UTF_8),
                new PrintStream(OutputStream.nullOutputStream(), true, UTF_8));

        String expected = row.exactly()
                .replace(
                        "401 token_revoked",
                        "order-service for " + (row.written().contains("<revoked>") ? "acme" : "partner") + "|alice");
        assertThat(decisionIn(out.toString(UTF_8))).isEqualTo(expected);
        assertThat(status).isEqualTo(expected.matches("\\d.*") ? 1 : 0);
    }

    private static String decisionIn(String explanation) {
        JsonNode json = JsonMapper.shared().readTree(explanation);
        return json.get("accepted").asBoolean()
                ? DecisionTable.admission(
                        Json.readObject(json.get("internalClaims").toString().getBytes(UTF_8)))
                : json.get("status") + " " + json.get("code").asString();
    }
}
