package dev.countersign.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.ClientKey;
import dev.countersign.testing.DecisionTable.Row;
import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Token;
import dev.countersign.testing.WebSocketClient;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.FieldSource;
import org.junit.jupiter.params.provider.MethodSource;
import reactor.core.publisher.Mono;

/** The manual's lines, and the files under deploy/ that they include, in real proxies. */
@Tag("heavy")
class RealProxiesTest {
    @AutoClose
    static final Doors doors = new Doors();

    private static final Server service = doors.table.service;

    static final List<String> ALL = List.of("nginx", "caddy", "new-caddy", "traefik");

    /** Traefik cannot copy the gateway's headers into a service's response. */
    static final List<String> COPYING_HEADERS = List.of("nginx", "caddy", "new-caddy");

    private static final Map<String, RealProxy> proxies = new HashMap<>();

    @BeforeAll
    static void start() {
        ALL.forEach(name -> proxies.put(
                name, new RealProxy(name, doors.gateway.port(), doors.gateway.checkPort(), service.port())));
    }

    @AfterAll
    static void stop() throws InterruptedException {
        for (RealProxy proxy : proxies.values()) {
            proxy.close();
        }
    }

    static Stream<Arguments> rows() {
        // The others admit these too, but cannot take the token out of the query.
        Predicate<Row> tokenInQuery =
                row -> row.target().contains("token=") && row.decision().contains(" for ");
        return ALL.stream()
                .flatMap(name -> doors.rows().stream()
                        .filter(row -> name.equals("nginx") || !tokenInQuery.test(row))
                        .map(row -> Arguments.of(proxies.get(name), row)));
    }

    @ParameterizedTest(autoCloseArguments = false)
    @MethodSource("rows")
    void theTableOfDecisions(RealProxy proxy, Row row) {
        if (proxy.toString().equals("traefik")
                && row.decision().startsWith("400 ")
                && row.target().matches("(?i).*(\\.\\.|%2e|//).*")) {
            // It resolves dot segments and doubled slashes, and then checks and forwards the same plain path.
            service.seen.clear();
            assertThat(row.to(proxy.port).send().status()).isIn(400, 401);
            assertThat(service.seen).isEmpty();
        } else {
            doors.table.assertForwardedRightly(row, proxy.port, doors.publicKeys);
        }
    }

    private static Request request(String proxy, String method, String target) {
        return new Request(proxies.get(proxy).port, method, target);
    }

    @ParameterizedTest
    @FieldSource("ALL")
    void theRequestArrivesAsItWasSentButForItsToken(String proxy) {
        String token = doors.table.acme.token().text();

        Response response = request(proxy, "POST", "/browser/caf%C3%A9%20x%3F?a=%20b+c&d=%26")
                .header("Cookie", "theme=dark; session=" + token)
                .header("Origin", Doors.APP)
                .body("x".repeat(200_000))
                .send()
                .assertStatus(200);

        assertThat(service.last().target()).isEqualTo("/browser/caf%C3%A9%20x%3F?a=%20b+c&d=%26");
        assertThat(service.last().body()).hasSize(200_000);
        assertThat(service.last().header("Cookie")).isEqualTo("theme=dark");
        assertThat(service.last().header("X-Request-Id")).isNotNull();
        if (COPYING_HEADERS.contains(proxy)) {
            assertThat(response.header("X-Request-Id")).isEqualTo(service.last().header("X-Request-Id"));
        }
        assertThat(response.toString()).as("what the client got").doesNotContain("eyJ");

        request("nginx", "GET", "/browser/%7Ea?a=%20&token=" + token + "&b")
                .send()
                .assertStatus(200);
        assertThat(service.last().target()).isEqualTo("/browser/%7Ea?a=%20&b");

        request(proxy, "GET", "/public/%7Ea%20b?x=%2F&y").send().assertStatus(200);
        assertThat(service.last().target())
                .isEqualTo("/public/" + (proxy.equals("traefik") ? "~" : "%7E") + "a%20b?x=%2F&y");
        assertThat(service.last().header("Cookie")).isIn(null, proxy.equals("traefik") ? "" : null);

        request(proxy, "GET", "/public/a")
                .header("Cookie", "big=" + "x".repeat(6000))
                .send()
                .assertStatus(200);
        assertThat(service.last().header("Cookie")).hasSize(6004);
    }

    @ParameterizedTest
    @FieldSource("COPYING_HEADERS")
    void corsIsTheGatewaysOnPreflightsResponsesAndRefusals(String proxy) {
        service.on(
                "/public/lax",
                (in, out) -> out.header("Access-Control-Allow-Origin", "*").send());
        service.seen.clear();

        Response preflight = request(proxy, "OPTIONS", "/orders")
                .headers("Origin: " + Doors.APP, "Access-Control-Request-Method: PUT")
                .header("Access-Control-Request-Headers", "authorization")
                .send()
                .assertStatus(204);

        assertThat(service.seen).isEmpty();
        assertThat(preflight.header("Access-Control-Allow-Methods")).isEqualTo("PUT");
        assertThat(preflight.header("Access-Control-Allow-Headers")).isEqualTo("authorization");
        assertThat(List.of(
                        preflight,
                        request(proxy, "GET", "/public/lax")
                                .header("Origin", Doors.APP)
                                .send()
                                .assertStatus(200),
                        request(proxy, "GET", "/orders")
                                .header("Origin", Doors.APP)
                                .send()
                                .assertStatus(401)))
                .allSatisfy(response -> {
                    assertThat(response.header("Access-Control-Allow-Origin")).isEqualTo(Doors.APP);
                    assertThat(response.header("Access-Control-Allow-Credentials"))
                            .isEqualTo("true");
                    assertThat(response.header("Vary")).contains("Origin");
                });
        assertThat(request(proxy, "GET", "/public/lax")
                        .header("Origin", "https://evil.example")
                        .send()
                        .header("Access-Control-Allow-Origin"))
                .isNull();
    }

    @ParameterizedTest
    @FieldSource("ALL")
    void aRateLimitIsA429AndAChallengeComesOnce(String proxy) {
        Token token = doors.table.acme.token().with("sub", proxy);

        request(proxy, "GET", "/limited").bearer(token).send().assertStatus(200);
        request(proxy, "GET", "/limited").bearer(token).send().assertStatus(200);

        request(proxy, "GET", "/limited").bearer(token).send().assertRefused(429, "rate_limited");
        assertThat(request(proxy, "GET", "/public/admin").send().header("WWW-Authenticate"))
                .isEqualTo("Bearer realm=\"countersign\"");
    }

    @ParameterizedTest
    @FieldSource("ALL")
    void aSharedLimitTellsTheClientWhatIsLeft(String proxy) {
        Token token = doors.table.acme.token().with("sub", proxy);
        List<String> left = Stream.of(200, 200, 429)
                .map(status -> request(proxy, "GET", "/metered")
                        .bearer(token)
                        .send()
                        .assertStatus(status)
                        .header("X-RateLimit-Remaining"))
                .toList();

        assertThat(left)
                .isEqualTo(COPYING_HEADERS.contains(proxy) ? List.of("1", "0", "0") : Arrays.asList(null, null, "0"));
    }

    @ParameterizedTest
    @FieldSource("ALL")
    void aProofNamesTheProxysOwnPortAndWorksOnce(String proxy) {
        String token = ClientKey.OWNER.bind(doors.table.partner.token()).text();
        String url = "http://127.0.0.1:" + proxies.get(proxy).port + "/orders";
        Token proof = ClientKey.OWNER.proof("POST", url, token);

        request(proxy, "POST", "/orders").dpop(token, proof).body("a").send().assertStatus(200);

        Response again = request(proxy, "POST", "/orders").dpop(token, proof).send();
        assertThat(again.assertRefused(401, "dpop_invalid").header("WWW-Authenticate"))
                .containsOnlyOnce("DPoP ")
                .contains("error=\"invalid_dpop_proof\"");
    }

    @ParameterizedTest
    @FieldSource("ALL")
    void aResourcesChallengeLeadsToItsMetadataAndALogoutReachesTheMainPort(String proxy) {
        String metadata = "/.well-known/oauth-protected-resource/mcp";
        Token unscoped = doors.table
                .partner
                .token()
                .with("aud", "https://api.example/mcp")
                .with("sid", proxy);

        assertThat(request(proxy, "GET", "/mcp")
                        .bearer(unscoped)
                        .send()
                        .assertStatus(403)
                        .header("WWW-Authenticate"))
                .containsOnlyOnce("resource_metadata=\"https://api.example" + metadata + "\"");
        Response published = request(proxy, "GET", metadata).send().assertStatus(200);
        assertThat(published.json().get("resource").asString()).isEqualTo("https://api.example/mcp");
        assertThat(published.header("Access-Control-Allow-Origin")).isEqualTo("*");

        Request.logout(
                        proxies.get(proxy).port,
                        "partner",
                        doors.table.partner.logoutToken().with("sid", proxy))
                .send()
                .assertStatus(200);
        request(proxy, "GET", "/mcp").bearer(unscoped).send().assertRefused(401, "token_revoked");
    }

    @ParameterizedTest
    @FieldSource("ALL")
    void aServicesOwnRefusalPassesUnchanged(String proxy) {
        service.on("/public/mine", (in, out) -> out.status(403).sendString(Mono.just("not yours")));

        assertThat(request(proxy, "GET", "/public/mine")
                        .send()
                        .assertStatus(403)
                        .body())
                .isEqualTo("not yours");
    }

    @ParameterizedTest
    @FieldSource("ALL")
    void aClientCannotMakeTheProxyAskAboutAnotherRequest(String proxy) {
        service.seen.clear();

        assertThat(Stream.of(
                        request(proxy, "GET", "/_countersign_check").bearer(doors.table.acme.token()),
                        request(proxy, "GET", "/public/admin#/../x"),
                        request(proxy, "GET", "/orders").header("Host", "h?"),
                        request(proxy, "GET", "/orders").header("Host", "h/public/a?"),
                        request(proxy, "GET", "/orders").header("Connection", "X-Forwarded-Uri, X-Original-URL"),
                        request(proxy, "GET", "http://admin.shop.example/public/hosted")
                                .header("Host", "www.shop.example")))
                .allSatisfy(request -> assertThat(request.send().status()).isBetween(400, 404));
        assertThat(service.seen).isEmpty();
    }

    @ParameterizedTest
    @FieldSource("ALL")
    void aWebSocketOpensWithTheInternalToken(String proxy) throws InterruptedException {
        service.on("/orders/live", Server::echo);

        try (WebSocketClient client =
                new WebSocketClient(proxies.get(proxy).port, "/orders/live", doors.table.acme.token())) {
            assertThat(client.echo("hello")).isEqualTo("text hello");
        }
        assertThat(doors.gateway.tokenOf(service.last()).claims()).containsEntry("aud", "order-service");
    }

    @ParameterizedTest
    @FieldSource("ALL")
    void whatARouteLetsThroughArrives(String proxy) {
        request(proxy, "GET", "/hooks")
                .header("Authorization", "Basic YTpi")
                .send()
                .assertStatus(200);
        assertThat(service.last().header("Authorization")).isEqualTo("Basic YTpi");
        assertThat(service.last().header("Sec-WebSocket-Protocol")).isNull();

        request(proxy, "GET", "/files/a%2Fb;c")
                .header("Sec-WebSocket-Protocol", "bearer, a-token, chat")
                .send()
                .assertStatus(200);
        assertThat(service.last().target()).isEqualTo("/files/a%2Fb;c");
        assertThat(service.last().header("Sec-WebSocket-Protocol")).isEqualTo("bearer, chat");

        assertThat(request(proxy, "TRACK", "/orders").send().assertStatus(405).header("Allow"))
                .startsWith("GET, ");
    }

    @ParameterizedTest
    @CsvSource({"nginx, 500", "caddy, 502", "traefik, 500"})
    void withTheCheckPortDownNothingIsForwarded(String name, int status) throws InterruptedException {
        Server down = new Server();
        down.close();
        service.seen.clear();

        try (RealProxy proxy = new RealProxy(name, down.port(), down.port(), service.port())) {
            new Request(proxy.port, "GET", "/public/a").send().assertStatus(status);
        }
        assertThat(service.seen).isEmpty();
    }

    @ParameterizedTest
    @FieldSource("ALL")
    void noSpellingOfAHeaderThatChangesTheRequestReachesTheService(String proxy) {
        for (String name : List.of(
                "X-HTTP-Method-Override",
                "X-HTTP-Method",
                "X-Method-Override",
                "X-Method",
                "X-Original-URL",
                "X-Original-URI",
                "X-Rewrite-URL",
                "x-rewrite-uri")) {
            request(proxy, "GET", "/public/a").header(name, "forged").send().assertStatus(200);
            for (String spelling : List.of(name.replace('-', '_'), name.replaceFirst("-", "_"))) {
                // nginx drops a name with an underscore by itself.
                request(proxy, "GET", "/public/a")
                        .header(spelling, "forged")
                        .send()
                        .assertStatus(proxy.equals("nginx") ? 200 : 400);
            }
        }
        assertThat(service.seen.toString()).doesNotContain("forged");
    }

    @ParameterizedTest
    @FieldSource("ALL")
    void behindALoadBalancerEachClientCountsByItselfAndCannotDescribeAnotherRequest(String name)
            throws IOException, InterruptedException {
        try (Gateway gateway = new Gateway("""
                        countersign:
                          secrets: ${secret}
                          check.port: 0
                          trusted-proxies: ${balancer}
                          issuers.acme: {issuer: acme, audiences: api, secret: "${secret}"}
                          routes:
                            limited: {path: /limited, access: public, rate-limit: {requests: 1, per: 1h}}
                            open: {path: /open, access: public}
                            posts: {path: /closed, methods: POST, access: public}
                            elsewhere: {path: /closed, predicates: Host=open.example, access: public}
                            closed: {path: /closed}
                        """, Map.of("balancer", RealProxy.BALANCER));
                RealProxy proxy = new RealProxy(name, gateway.port(), gateway.checkPort(), service.port())) {
            List<Integer> statuses = new ArrayList<>();
            for (String client : List.of("192.0.2.1", "192.0.2.2", "192.0.2.3, 192.0.2.1")) {
                statuses.add(statusFrom(RealProxy.BALANCER, proxy, "/limited", "X-Forwarded-For: " + client));
            }
            for (String claimed : List.of("192.0.2.4", "192.0.2.5")) {
                statuses.add(statusFrom("127.0.0.3", proxy, "/limited", "X-Forwarded-For: " + claimed));
            }
            assertThat(statuses).containsExactly(200, 200, 429, 200, 429);

            for (String header :
                    List.of("X-Forwarded-Uri: /open", "X-Forwarded-Method: POST", "X-Forwarded-Host: open.example")) {
                assertThat(statusFrom(RealProxy.BALANCER, proxy, "/closed", header))
                        .as(header)
                        .isEqualTo(401);
            }
        }
    }

    private static int statusFrom(String ipAddress, RealProxy proxy, String target, String header) throws IOException {
        try (Socket socket =
                new Socket(InetAddress.getLoopbackAddress(), proxy.port, InetAddress.getByName(ipAddress), 0)) {
            RawService.write("GET " + target + " HTTP/1.1\r\nHost: a\r\n" + header + "\r\n\r\n", socket);
            return Integer.parseInt(RawService.readUntil("\r\n", socket).substring(9, 12));
        }
    }
}
