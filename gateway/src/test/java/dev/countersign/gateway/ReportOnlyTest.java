package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Countersigned;
import dev.countersign.testing.LoginIssuer;
import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Server;
import dev.countersign.testing.Token;
import dev.countersign.testing.WebSocketClient;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;
import tools.jackson.databind.JsonNode;

/** Routes that are not enforced: what passes, what never does, and who is told. */
class ReportOnlyTest {
    private static final String YAML = """
            countersign:
              secrets: ${secret}
              reload: true
              access-log: true
              report-only: true
              check.port: 0
              public-url: https://app.example
              blocked: [acme|mallory]
              issuers:
                acme:
                  issuer: ${acme}
                  audiences: api
                  roles-claim: roles
                  login: {client-id: web, client-secret: "${client-secret}"}
                keys.api-keys-file: ${keys}
              routes:
                orders: {path: /orders/**, uri: "${service}", token: {header: X-Token, cookie: jwt, query: t}}
                staff:
                  path: /staff/**
                  uri: ${service}
                  roles: CLERK
                  internal-token-header: X-Internal
                  identity-headers: {X-User: sub}
                app: {path: /app/**, uri: "${service}", login: acme}
                scarce: {path: /scarce, uri: "${service}", rate-limit: {requests: 1, per: 1h}}
                strict: {path: /strict/**, methods: GET, uri: "${service}", report-only: false}
            """;

    @AutoClose
    static final LoginIssuer acme = new LoginIssuer();

    @AutoClose
    static final Server service = new Server()
            .on("/orders/socket", Server::echo)
            .on(
                    "/orders/cors",
                    (in, out) -> out.header("Access-Control-Allow-Origin", "https://old.example")
                            .send());

    static final Path file = Scratch.file("gateway.yml", YAML);

    @AutoClose
    static final Gateway gateway = new Gateway(
            file,
            Map.of(
                    "acme",
                    acme,
                    "service",
                    service,
                    "client-secret",
                    LoginIssuer.SECRET,
                    "keys",
                    Scratch.file("keys.yml", "")));

    @BeforeEach
    void recordLog() {
        gateway.recordLog();
    }

    private static Token token(String client) {
        return acme.server.token().with("client_id", client);
    }

    private static Token expired(String client) {
        return token(client).expiring(Instant.now().minusSeconds(600));
    }

    private static List<JsonNode> rows() {
        JsonNode report = gateway.management("/report")
                .header("Accept", "application/json")
                .send()
                .assertStatus(200)
                .json();
        return report.get("rows").valueStream().toList();
    }

    private static JsonNode rowOf(String client) {
        List<JsonNode> found = rows().stream()
                .filter(row -> client.equals(row.get("clientId").asString(null)))
                .toList();
        assertThat(found).hasSize(1);
        return found.get(0);
    }

    private static Request check(String method, String target) {
        return new Request(gateway.checkPort(), "GET", "/forward-auth")
                .headers("X-Forwarded-Method: " + method, "X-Forwarded-Proto: https", "X-Forwarded-Host: app.example")
                .header("X-Forwarded-Uri", target);
    }

    private static void reload(String yaml) throws IOException {
        Scratch.replace(file, yaml);
        gateway.pollConfiguration();
        gateway.pollConfiguration();
    }

    @Test
    void aRefusedRequestPassesAsItCameAndIsReported() {
        String token = expired("old-app").text();

        gateway.get("/orders/1?card=4111").bearer(token).send().assertStatus(200);
        gateway.get("/orders/2?card=4111").bearer(token).send().assertStatus(200);

        assertThat(service.last().header("Authorization")).isEqualTo("Bearer " + token);
        assertThat(rowOf("old-app").toString())
                .matches(
                        "\\{\"route\":\"orders\",\"code\":\"token_expired\",\"issuer\":\"acme\",\"clientId\":\"old-app\","
                                + "\"verified\":false,\"count\":2,\"lastSeen\":\"20[-\\dT:]+Z\",\"path\":\"/orders/2\"}");
        assertThat(gateway.metric("countersign_would_refuse_total", "route=orders", "code=token_expired"))
                .isGreaterThanOrEqualTo(2);
        assertThat(gateway.metric("countersign_refusals_total", "code=token_expired"))
                .isZero();
        eventually(() -> assertThat(gateway.log())
                .containsPattern("Would refuse code=token_expired route=orders .* clientId=\"old-app\""));
        assertThat(gateway.log()).doesNotContain(token, "4111");
    }

    @Test
    void onlyAnAdmittedCallerGetsATokenAndNoClientCanForgeIt() {
        String clerk = token("till").with("roles", List.of("CLERK")).text();
        gateway.get("/staff").bearer(clerk).send().assertStatus(200);
        assertThat(service.last().header("Authorization")).isEqualTo("Bearer " + clerk);
        assertThat(Countersigned.verified(
                                "Bearer " + service.last().header("X-Internal"),
                                gateway.get(Gateway.PUBLIC_KEYS).send().json())
                        .claims())
                .containsEntry("aud", "staff")
                .containsEntry("sub", service.last().header("X-User"));

        gateway.get("/staff")
                .bearer(token("shop"))
                .headers("X-Internal: forged", "X-User: root", "X_User: root", "X-HTTP-Method-Override: DELETE")
                .send()
                .assertStatus(200);

        assertThat(service.last().headers().names()).noneMatch(name -> name.matches("(?i)x.(internal|user|http.*)"));
        assertThat(rowOf("shop").toString()).contains("role_missing", "\"verified\":true");
        assertThat(rows().toString()).doesNotContain("till");
    }

    @Test
    void aTokenInAnotherPlacePassesTooButTheGatewaysOwnCredentialsNever() {
        gateway.get("/orders?t=abc").send().assertStatus(200);
        assertThat(service.last().target()).isEqualTo("/orders?t=abc");
        gateway.get("/orders").headers("X-Token: abc", "Cookie: jwt=def").send().assertStatus(200);
        assertThat(List.of(service.last().header("X-Token"), service.last().header("Cookie")))
                .containsExactly("abc", "jwt=def");

        for (String header : List.of("Authorization: Bearer csk_1_2", "X-Token: csk_1_2", "Cookie: jwt=csk_1_2")) {
            gateway.get("/orders").headers(header).send().assertStatus(200);
            assertThat(service.last().toString()).doesNotContain("csk_");
        }
        gateway.get("/orders?t=csk_1_2").send().assertStatus(200);
        assertThat(service.last().target()).isEqualTo("/orders");

        new Browser(gateway.port()).load("/app").assertStatus(200);
        gateway.get("/app")
                .header("Cookie", "__Host-countersign-session=abc; theme=dark")
                .send()
                .assertStatus(200);
        assertThat(service.last().header("Cookie")).isEqualTo("theme=dark");
    }

    @Test
    void someRequestsStayRefused() {
        int before = service.seen.size();
        Token blocked = token("x").with("sub", "mallory");

        gateway.get("/orders").bearer(blocked).send().assertRefused(403, "caller_blocked");
        gateway.get("/orders/../strict").send().assertRefused(400, "invalid_request");
        gateway.get("/orders/a%2Fb").send().assertRefused(400, "invalid_request");
        gateway.request("TRACE", "/orders").send().assertRefused(405, "method_not_allowed");
        gateway.get("/strict").send().assertRefused(401, "token_missing");
        gateway.get("/nowhere?q=1").send().assertRefused(404, "not_found");
        check("GET", "/nowhere").bearer(blocked).send().assertRefused(403, "caller_blocked");
        check("GET", "/nowhere/../strict").send().assertRefused(400, "invalid_request");
        check("POST", "/strict/1").send().assertRefused(404, "not_found");
        check("POST", "/%2573trict/1").send().assertRefused(404, "not_found");

        assertThat(service.seen).hasSize(before);
        eventually(() -> assertThat(gateway.log())
                .containsPattern("Refused code=not_found route=- .* path=\"/nowhere\" ")
                .containsPattern("Refused code=caller_blocked route=orders .* clientId=\"x\" reason"));
    }

    @Test
    void atTheCheckPortARequestWithNoRoutePassesAndIsReported() {
        String token = token("forgotten").text();

        Response passed =
                check("GET", "/reset/" + token + "?a=b").bearer(token).send().assertStatus(200);

        assertThat(passed.header("Authorization")).isEqualTo("Bearer " + token);
        assertThat(rowOf("forgotten").toString())
                .contains("\"route\":null,\"code\":\"not_found\"", "\"path\":\"/reset/(hidden)\"");
        assertThat(check("GET", "/staff")
                        .header("Authorization", "Basic YTpi")
                        .send()
                        .assertStatus(200)
                        .header("Authorization"))
                .isEqualTo("Basic YTpi");
    }

    @Tag("heavy")
    @ParameterizedTest
    @FieldSource("dev.countersign.gateway.RealProxiesTest#ALL")
    void behindARealProxyTheServiceGetsTheClientsOwnAuthorization(String name) throws InterruptedException {
        String large = token(name).with("aud", "x".repeat(4000)).text();
        try (RealProxy proxy = new RealProxy(name, gateway.port(), gateway.checkPort(), service.port())) {
            for (String path : List.of("/orders", "/unrouted")) {
                new Request(proxy.port, "GET", path).bearer(large).send().assertStatus(200);
                assertThat(service.last().header("Authorization")).isEqualTo("Bearer " + large);
            }
            new Request(proxy.port, "GET", "/strict").bearer(large).send().assertStatus(401);
        }
    }

    @Test
    void aLimitIsCountedButNotApplied() {
        Token token = token("eager");
        gateway.get("/scarce").bearer(token).send().assertStatus(200);

        assertThat(gateway.get("/scarce").bearer(token).send().assertStatus(200).header("X-RateLimit-Remaining"))
                .isNull();
        assertThat(rowOf("eager").toString()).contains("rate_limited", "\"count\":1,");
    }

    @Test
    void theServicesOwnCorsKeepsWorking() {
        String[] preflight = {"Origin: https://old.example", "Access-Control-Request-Method: GET"};

        Response allowed = gateway.request("OPTIONS", "/orders/cors")
                .headers(preflight)
                .send()
                .assertStatus(200);

        assertThat(allowed.header("Access-Control-Allow-Origin")).isEqualTo("https://old.example");
        assertThat(rows().toString()).contains("origin_not_allowed");
        gateway.request("OPTIONS", "/strict").headers(preflight).send().assertRefused(403, "origin_not_allowed");
    }

    @Test
    void aFloodOfMadeUpTokensIsBoundedAndStaysText() {
        gateway.get("/staff").bearer(token("real")).send();
        long before =
                rows().stream().mapToLong(row -> row.get("count").asLong()).sum();
        for (int i = 0; i < 700; i++) {
            check("GET", "/orders")
                    .bearer(token("<script>" + i)
                            .with("iss", "<b>" + "x".repeat(500) + i)
                            .unsigned())
                    .send()
                    .assertStatus(200);
        }

        List<JsonNode> rows = rows();
        assertThat(rows).hasSizeLessThan(540).allMatch(row -> row.toString().length() < 600);
        assertThat(rows.stream().mapToLong(row -> row.get("count").asLong()).sum())
                .isEqualTo(before + 700);
        assertThat(rowOf("real").get("verified").asBoolean()).isTrue();
        assertThat(gateway.management("/report").send().assertStatus(200).body())
                .contains("&lt;script&gt;", "unverified", "(others)")
                .doesNotContain("<script>", "<b>");
        assertThat(gateway.management("/actuator/prometheus").send().body()).doesNotContain("<script");
        gateway.management("POST", "/report").send().assertStatus(405);
    }

    @Test
    void everyPlaceSaysWhatIsNotEnforcedUntilAReloadEnforcesIt() throws Exception {
        assertThat(gateway.log()).contains("NOT ENFORCED: orders, staff, app, scarce. At the check port");
        assertThat(gateway.health("enforcement").toString())
                .contains("[\"orders\",\"staff\",\"app\",\"scarce\",\"(none)\"]");
        assertThat(gateway.metric("countersign_report_only")).isEqualTo(5);
        assertThat(gateway.explain("", "GET /orders").at("/route/reportOnly").asBoolean())
                .isTrue();
        assertThat(gateway.explain("", "GET /strict").at("/route/reportOnly").asBoolean())
                .isFalse();

        try (WebSocketClient refused = new WebSocketClient(
                        gateway.port(), "/orders/socket", token("s").with("aud", "other"));
                WebSocketClient admitted = new WebSocketClient(gateway.port(), "/orders/socket", token("s"))) {
            assertThat(refused.echo("hi")).isEqualTo("text hi");
            reload(YAML.replace("report-only: true", "").replace("report-only: false", "report-only: true"));

            assertThat(refused.next()).contains("1008 audience_mismatch");
            assertThat(admitted.echo("hi")).isEqualTo("text hi");
            gateway.get("/orders").send().assertRefused(401, "token_missing");
            gateway.get("/strict").send().assertStatus(200);
            check("GET", "/nowhere").send().assertRefused(404, "not_found");
            assertThat(gateway.metric("countersign_report_only")).isEqualTo(1);
            eventually(() -> assertThat(gateway.log()).contains("NOT ENFORCED: strict. See"));
        } finally {
            reload(YAML);
        }
    }

    @Test
    void aStreamOutlivesItsTokenButNotABlock() throws Exception {
        Token shortLived = token("s2").with("sub", "eve").expiring(Instant.now().plusSeconds(60));
        try (WebSocketClient stream = new WebSocketClient(gateway.port(), "/orders/socket", shortLived)) {
            gateway.clock.advance(Duration.ofMinutes(5));
            // Time for a sweep, which must leave the stream open.
            Thread.sleep(400);
            assertThat(stream.echo("hi")).isEqualTo("text hi");

            reload(YAML.replace("mallory", "eve"));

            assertThat(stream.next()).contains("1008 caller_blocked");
        } finally {
            gateway.clock.resume();
            reload(YAML);
        }
    }
}
