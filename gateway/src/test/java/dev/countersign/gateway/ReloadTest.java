package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Feed;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Request;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import dev.countersign.testing.WebSocketClient;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A running gateway follows its files. */
class ReloadTest {
    private static final String YAML = """
            countersign:
              reload: true
              secrets: ${secret}
              check: {port: 0}
              issuers:
                acme: {issuer: "${acme}", audiences: api, roles-claim: roles}
              routes:
                orders: {path: /orders/**, uri: "${service}"}
                limited: {path: /limited, uri: "${service}", access: public, rate-limit: {requests: 1, per: 1h}}
            """;

    @AutoClose
    final Issuer acme = new Issuer(Signer.RSA);

    @AutoClose
    final Feed feed = new Feed();

    @AutoClose
    final Server service = new Server().on("/orders/live", Server::echo);

    @AutoClose
    Gateway gateway;

    private Path file = Scratch.file("gateway.yml", YAML);

    private void start() {
        gateway = new Gateway(file, Map.of("acme", acme, "service", service, "feed", feed));
    }

    private double reloads(String result) {
        return gateway.metric("countersign_config_reloads_total", "result=" + result);
    }

    private void change(String yaml, String result) throws IOException {
        double before = reloads(result);
        Scratch.replace(file, yaml);
        pollUntil(() -> assertThat(reloads(result)).isEqualTo(before + 1));
    }

    /** Saves the two seconds for which a change otherwise waits. */
    private void pollUntil(ThrowingRunnable assertion) {
        eventually(() -> {
            gateway.pollConfiguration();
            assertion.run();
        });
    }

    @Test
    void aChangeReachesEveryDoorAndDropsNothing() throws Exception {
        start();
        Token token = acme.token().with("{\"roles\": [\"OLD\"], \"groups\": [\"NEW\"], \"sid\": \"s\"}");
        String text = token.text();
        gateway.get("/orders").bearer(text).send().assertStatus(200);
        gateway.get("/limited").send().assertStatus(200);
        AtomicBoolean going = new AtomicBoolean(true);
        // Not on the common pool, whose only thread on two cores the WebSocket client needs.
        CompletableFuture<Set<Integer>> statuses = CompletableFuture.supplyAsync(
                () -> IntStream.range(0, 50_000)
                        .takeWhile(i -> going.get())
                        .mapToObj(
                                i -> gateway.get("/orders").bearer(text).send().status())
                        .collect(Collectors.toSet()),
                task -> new Thread(task).start());

        try (WebSocketClient socket = new WebSocketClient(gateway.port(), "/orders/live", token)) {
            // With the issuer down: its keys must be kept, since they cannot be fetched again.
            acme.close();
            Scratch.replace(
                    file,
                    YAML.replace(
                                    "roles-claim: roles",
                                    "roles-claim: groups, revocations: {uri: '${feed}/feed', audience: f}")
                            + "    stock: {path: /stock, uri: '${service}', roles: NEW, filters: PrefixPath=/v2}\n");
            eventually(() -> assertThat(reloads("success")).isOne());
            going.set(false);

            assertThat(statuses.get()).containsExactly(200);
            assertThat(socket.echo("still here")).isEqualTo("text still here");
            gateway.get("/stock").bearer(text).send().assertStatus(200);
            assertThat(service.last().target()).isEqualTo("/v2/stock");
            gateway.get("/orders").bearer(text).send().assertStatus(200);
            assertThat(gateway.tokenOf(service.last()).claims()).containsEntry("roles", List.of("NEW"));
            new Request(gateway.checkPort(), "GET", "/envoy/stock")
                    .bearer(text)
                    .send()
                    .assertStatus(200);
            assertThat(gateway.management("/explain-requests.json").send().body())
                    .contains("GET /stock");
            assertThat(gateway.metric("countersign_revocations_live", "issuer=acme"))
                    .isEqualTo(1);
            gateway.get("/limited").send().assertRefused(429, "rate_limited");

            feed.revoke("s");
            assertThat(socket.next()).isEqualTo("close 1008 token_revoked");
        }
    }

    @Test
    void whatIsNoLongerTrustedIsRefusedThoughItWasCached() throws Exception {
        Path secret = Scratch.file("secret", "a".repeat(40));
        String hmac = "    hmac: {issuer: hmac, audiences: api, secret-file: '" + secret + "'}\n  routes:";
        Scratch.replace(file, YAML.replace("  routes:", hmac));
        start();
        Token ofAcme = acme.token();
        Token ofHmac = acme.token().with("iss", "hmac").signedWithSecret("a".repeat(40));
        gateway.get("/limited").send().assertStatus(200);

        try (WebSocketClient first = new WebSocketClient(gateway.port(), "/orders/live", ofAcme);
                WebSocketClient second = new WebSocketClient(gateway.port(), "/orders/live", ofHmac)) {
            Scratch.replace(secret, "b".repeat(40));
            pollUntil(() -> assertThat(reloads("success")).isOne());
            assertThat(second.next()).isEqualTo("close 1008 key_unknown");
            gateway.get("/orders").bearer(ofHmac).send().assertRefused(401, "signature_invalid");

            change(
                    YAML.replaceFirst(" +acme: .*\n", "")
                            .replace("  routes:", hmac)
                            .replace("requests: 1,", "requests: 9,"),
                    "success");
            assertThat(first.next()).isEqualTo("close 1008 issuer_unknown");
        }
        gateway.get("/orders").bearer(ofAcme).send().assertRefused(401, "issuer_unknown");
        gateway.get("/limited").send().assertStatus(200);
    }

    @Test
    void aWrongFileChangesNothingAndSaysSoUntilItIsRight() throws IOException {
        start();
        String opened = YAML.replace("/orders/**,", "/orders/**, access: public,");

        change(opened + "    bad: {path: /bad, uri: '${service}', filters: NoSuch=hunter2}\n", "failure");
        assertUnchangedAndDegraded("countersign.routes.bad.filters: there is no filter named NoSuch");

        change(opened + "  docs: [hunter2\n", "failure");
        assertUnchangedAndDegraded("not valid YAML at line");

        Files.delete(file);
        pollUntil(() -> assertUnchangedAndDegraded("cannot be found"));

        change(opened, "success");
        gateway.get("/orders").send().assertStatus(200);
        assertThat(gateway.health("configuration").get("status").asString()).isEqualTo("UP");
        assertThat(gateway.metric("countersign_config_current")).isEqualTo(1);
    }

    private void assertUnchangedAndDegraded(String reason) {
        gateway.get("/orders").send().assertRefused(401, "token_missing");
        gateway.get("/orders").bearer(acme.token()).send().assertStatus(200);
        gateway.management("/actuator/health/readiness").send().assertStatus(200);
        assertThat(gateway.health("configuration").toString())
                .contains("DEGRADED", reason)
                .doesNotContain("hunter2");
        assertThat(gateway.metric("countersign_config_current")).isZero();
        assertThat(gateway.log()).contains(reason).doesNotContain("hunter2");
    }

    /** A ConfigMap's file is a link into {@code ..data}, itself a link, which is replaced in one step. */
    @Test
    void aKubernetesVolumeIsFollowedAndKeysThatNeedARestartAreNamed() throws IOException {
        Path volume = Scratch.file("unused", "").getParent();
        Path data = Files.createSymbolicLink(volume.resolve("..data"), file.getParent());
        file = Files.createSymbolicLink(volume.resolve("gateway.yml"), Path.of("..data", "gateway.yml"));
        start();
        String next = YAML.replace("{port: 0}", "{port: 1}").replace("/orders/**", "/moved")
                + "server.netty.idle-timeout: 9s";

        Files.move(
                Files.createSymbolicLink(
                        volume.resolve("..data_tmp"),
                        Scratch.file("gateway.yml", next).getParent()),
                data,
                StandardCopyOption.ATOMIC_MOVE);

        pollUntil(() -> assertThat(gateway.log())
                .contains("only at a restart: countersign.check.port, server.netty.idle-timeout\n"));
        gateway.get("/moved").bearer(acme.token()).send().assertStatus(200);
        assertThat(gateway.health("configuration").toString()).contains("DEGRADED", "countersign.check.port");
    }

    @Test
    void itIsOffUnlessSet() throws IOException {
        Scratch.replace(file, YAML.replace("reload: true", ""));
        start();
        Path other = Scratch.file("gateway.yml", YAML);

        try (Gateway following = new Gateway(other, Map.of("acme", acme, "service", service))) {
            Scratch.replace(file, YAML.replace("/orders/**", "/moved"));
            Scratch.replace(other, YAML.replace("/orders/**", "/moved"));
            eventually(() -> following.get("/moved").send().assertStatus(401));
        }
        gateway.get("/moved").send().assertStatus(404);
    }
}
