package dev.countersign.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Issuer;
import dev.countersign.testing.Manual;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import dev.countersign.tokens.Json;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Runs what docs/guides/service-calls.md shows, with curl, Node and Python. */
@Tag("heavy")
class ServiceCallsPageTest {
    private static final String PAGE = "guides/service-calls.md";
    private static final String SECRET = "+/" + Gateway.newSecret();

    @Test
    void eachClientGetsItsToken() throws IOException {
        try (Issuer acme = new Issuer(Signer.RSA);
                Server orders = new Server();
                Gateway gateway = new Gateway(
                        Manual.yamlBlocks(PAGE)
                                .get(0)
                                .replace("https://login.example/realms/acme", acme.toString())
                                .replace("http://127.0.0.1:9000", orders.toString()),
                        Map.of("COUNTERSIGN_SECRET", Gateway.SECRET, "ORDER_SERVICE_SECRET", SECRET))) {
            gateway.get("/orders").bearer(acme.token().with("aud", "shop-api")).send();
            Map<String, String> variables = Map.of(
                    "GATEWAY",
                    "http://127.0.0.1:" + gateway.port(),
                    "ORDER_SERVICE_SECRET",
                    SECRET,
                    "RECEIVED_TOKEN",
                    gateway.tokenOf(orders.last()).text());
            TokenCalls calls = new TokenCalls(gateway);
            List<String> curl = Manual.blocks(PAGE, "sh");
            String quiet = "curl() { command curl -sS \"$@\"; }; ";
            String node = Manual.blocks(PAGE, "js").get(0)
                    + "tokenFor('stock-service', process.env.RECEIVED_TOKEN).then(console.log)";
            String python = Manual.blocks(PAGE, "python").get(0)
                    + "print(token_for('stock-service', os.environ['RECEIVED_TOKEN']))";

            assertThat(List.of(
                            accessTokenIn(run(variables, "sh", "-c", quiet + curl.get(0))),
                            run(variables, "node", "-e", node),
                            run(variables, "python3", "-c", python)))
                    .allSatisfy(token -> assertThat(calls.verified(token).claims())
                            .containsEntry("aud", "stock-service")
                            .containsEntry("sub", "acme|alice"));
            assertThat(calls.verified(accessTokenIn(run(variables, "sh", "-c", quiet + curl.get(1))))
                            .claims())
                    .containsEntry("sub", "@service|order-service");
        }
    }

    @Test
    void aGatewayWithNoRoutesKnowsAPodByTheClustersKeys() {
        Path keys = Scratch.file("keys.json", Json.ascii(Map.of("keys", List.of(Signer.RSA.jwk()))));
        String yaml = Manual.yamlBlocks(PAGE).get(1).replace("/etc/countersign/cluster-keys.json", keys.toString());
        Token pod = new Token("https://kubernetes.default.svc.cluster.local", Signer.RSA)
                .with("aud", List.of("countersign"))
                .with("sub", "system:serviceaccount:shop:orders");

        try (Gateway gateway = new Gateway(yaml + "      may-call-as-itself: mail\n  secrets: ${secret}", Map.of())) {
            TokenCalls calls = new TokenCalls(gateway);

            assertThat(calls.tokenIn(calls.asItself("X-None: none", "mail&client_assertion=" + pod.text()))
                            .claims())
                    .containsEntry("sub", "@service|order-service");
        }
    }

    private static String accessTokenIn(String response) {
        return (String) Json.readObject(response.getBytes(UTF_8)).get("access_token");
    }

    private static String run(Map<String, String> variables, String... command) throws IOException {
        ProcessBuilder builder = new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT);
        builder.environment().putAll(variables);
        builder.environment().put("no_proxy", "127.0.0.1");
        return new String(builder.start().getInputStream().readAllBytes(), UTF_8).strip();
    }
}
