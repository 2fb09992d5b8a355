package dev.countersign.stack;

import static dev.countersign.stack.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.ArrayDeque;
import java.util.Base64;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

/** The order and stock examples, built against the published trust starter, behind the gateway and the auth-service. */
@Tag("heavy")
@ExtendWith(TeamRepository.Shared.class)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class TwoServicesIT {
    private static final Deque<AutoCloseable> started = new ArrayDeque<>();
    private static final String SECRET = Base64.getEncoder().encodeToString(SecureRandom.getSeed(32));
    private static final int PORT = Ports.freeBlock(3);
    private static final URI ORDERS = LoneGateway.loopback(PORT);
    private static final URI STOCK = LoneGateway.loopback(PORT + 1);
    private static final URI OTHER_ORDERS = LoneGateway.loopback(PORT + 2);

    @TempDir
    static Path folder;

    private static Acme cluster;
    private static Stack stack;
    private static Api gateway;

    @BeforeAll
    static void start(TeamRepository team) throws IOException {
        Shell.script(
                folder,
                Map.of("EXAMPLES", "" + Project.file("examples")),
                "cp -R \"$EXAMPLES/order-service\" \"$EXAMPLES/stock-service\" .");
        team.build(folder, "package", "order-service", "stock-service");
        cluster = new Acme(folder);
        Mirror mirror = new Mirror();
        started.push(mirror);
        Path config = Files.writeString(
                folder.resolve("gateway.yml"),
                Files.readString(Project.file("examples/two-services.yml"))
                        + """
                ---
                countersign:
                  issuers.cluster: {issuer: "https://login.acme.example", audiences: [shop-api], key-file: "%s"}
                  services.order-service.workload: {issuer: cluster, subject: ada}
                  routes.mirror: {path: /mirror, uri: "%s", audience: order-service}
                """.formatted(folder.resolve("acme.jwk"), mirror.uri()));
        Path data = Project.file("peer-tests/target/two-services");
        DataDirectory.deleteTree(data);
        stack = Stack.in(data)
                .only(Program.GATEWAY, Program.AUTH)
                .gatewayConfig(config)
                .environment(Program.GATEWAY, "ORDER_SERVICE_SECRET", SECRET)
                .environment(Program.GATEWAY, "ORDER_SERVICE_URI", ORDERS.toString())
                .jvmOptions(Replicas.QUICK_START.toArray(String[]::new))
                .start();
        started.push(stack);
        gateway = Api.at(stack.uri());
        started.push(run("stock-service", STOCK, Map.of()));
        started.push(run("order-service", ORDERS, Map.of("ORDER_SERVICE_SECRET", SECRET)));
    }

    private static Peer run(String example, URI at, Map<String, String> credential) {
        ProcessBuilder command = LoneGateway.java(folder.resolve(example + "/target/" + example + ".jar"));
        Map<String, String> variables = new HashMap<>(credential);
        variables.putAll(Map.of("PORT", "" + at.getPort(), "GATEWAY_URI", "" + stack.uri(), "STOCK_URI", "" + STOCK));
        command.environment().putAll(variables);
        return Peer.start(example + at.getPort(), folder, command, () -> ExamplesIT.listens(at));
    }

    @AfterAll
    static void stop() throws Exception {
        while (!started.isEmpty()) {
            started.pop().close();
        }
    }

    @Test
    void theStockServiceKnowsWhoOrderedAndThroughWhom() {
        Person ada = Person.register(gateway);
        String id = gateway.as(ada).get("/accounts/me").text("id");
        assertThat(gateway.as(ada).post("/orders/kettle").expect(200).json())
                .isEqualTo(Api.JSON.readTree("""
                {"item": "kettle", "reservedFor": "accounts|%s", "via": ["order-service"]}""".formatted(id)));

        Api.at(STOCK).bearing(internalToken(ada)).post("/reservations/kettle").expectProblem(401, "audience_mismatch");
        Api.at(STOCK).as(ada).post("/reservations/kettle").expect(401);
    }

    @Test
    void manyOrdersCostOneExchange() {
        Api orders = Api.at(ORDERS).bearing(internalToken(Person.register(gateway)));
        double before = exchanges();
        for (int order = 0; order < 10; order++) {
            orders.post("/orders/kettle").expect(200);
        }
        assertThat(exchanges() - before).isEqualTo(1);
    }

    @Test
    void withNoCallerTheOrderServiceAsksAsItself() {
        assertThat(gateway.get("/catalogue").expect(200).body()).contains("teapot");
    }

    @Test
    void afterALogoutNoTokenIsExchanged() {
        Person ada = Person.register(gateway);
        String underWay = internalToken(ada);
        gateway.as(ada).post("/auth/logout").expect(204);
        eventually(() -> gateway.as(ada).post("/orders/kettle").expectProblem(401, "token_revoked"));
        Api.at(ORDERS).bearing(underWay).post("/orders/kettle").expectProblem(401, "token_revoked");
    }

    @Test
    void aWorkloadTokenServesAsTheCredentialAndABadOneIsNotTheClientsFault() throws IOException {
        Path file = Files.writeString(
                folder.resolve("token"), cluster.token().claim("exp", 1).compact());
        Api orders = Api.at(OTHER_ORDERS).bearing(internalToken(Person.register(gateway)));
        try (Peer service = run(
                "order-service",
                OTHER_ORDERS,
                Map.of("ORDER_SERVICE_SECRET", "", "COUNTERSIGN_SERVICE_WORKLOAD_TOKEN_FILE", file.toString()))) {
            orders.post("/orders/kettle").expect(500);
            Files.writeString(file, cluster.token().compact());
            orders.post("/orders/kettle").expect(200);
            assertThat(service.isRunning()).isTrue();
        }
    }

    @Test
    @Order(Integer.MAX_VALUE)
    void aGatewayOutOfReachIs503() {
        Api orders = Api.at(ORDERS).bearing(internalToken(Person.register(gateway)));
        orders.get("/unknown").expect(404);
        stack.close();
        orders.post("/orders/kettle").expectProblem(503, "service_unavailable");
    }

    private static String internalToken(Person person) {
        return gateway.as(person).get("/mirror").expect(200).body();
    }

    private static double exchanges() {
        return Api.at(stack.instance(Program.GATEWAY, 0).managementUri())
                .get("/actuator/prometheus")
                .body()
                .lines()
                .filter(line -> line.startsWith("countersign_exchanges_total"))
                .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' ') + 1)))
                .sum();
    }
}
