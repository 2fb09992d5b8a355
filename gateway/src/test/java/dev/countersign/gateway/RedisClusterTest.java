package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Eventually;
import dev.countersign.testing.Redis;
import dev.countersign.testing.Wire;
import java.time.Duration;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Two gateways, each told of one node of a real Redis Cluster of three. */
@Tag("heavy")
class RedisClusterTest extends SharedStateTest {
    @Override
    List<Redis> createRedis() {
        return cluster();
    }

    static List<Redis> cluster() {
        List<Redis> cluster = Stream.generate(() -> new Redis("cluster-enabled yes", "cluster-port " + Wire.freePort()))
                .limit(3)
                .toList();
        String create = cluster.stream()
                .map(node -> "127.0.0.1:" + node.port)
                .collect(Collectors.joining(" ", "--cluster create ", " --cluster-yes"));
        cluster.get(0).cli(create.split(" ", -1));
        return cluster;
    }

    @Override
    void startRedis() {
        super.startRedis();
        nodes.forEach(
                node -> eventually(() -> assertThat(node.cli("cluster", "info")).contains("cluster_state:ok")));
    }

    /** Awaits it, and sees it hold over several probes. */
    private static void settleOn(String status, Gateway... gateways) {
        Awaitility.await()
                .during(Duration.ofSeconds(3))
                .atMost(Eventually.PATIENCE)
                .untilAsserted(() -> assertThat(gateways)
                        .extracting(gateway ->
                                gateway.health("rateLimits").get("status").asString())
                        .as(() -> gateways[gateways.length - 1].log())
                        .containsOnly(status));
    }

    /** Of 30 callers, whose keys lie on all nodes, with one request to each gateway. */
    private static long admitted(String network, Gateway... gateways) {
        return IntStream.range(0, 60)
                .map(n -> gateways[n % 2]
                        .get("/limited")
                        .header("X-Forwarded-For", network + n / 2)
                        .send()
                        .status())
                .filter(status -> status == 200)
                .count();
    }

    @Test
    void limitsAreSharedAndHealthDoesNotFlap() {
        settleOn("UP", one, other);
        assertThat(admitted("192.0.2.", one, other)).isEqualTo(30);
        assertThat(nodes).allSatisfy(node -> assertThat(node.cli("keys", "*")).contains(":limited:"));

        nodes.get(2).close();
        settleOn("DEGRADED", one, other);
        assertThat(admitted("198.51.100.", one, other))
                .as("while a node is down")
                .isEqualTo(60);

        startRedis();
        settleOn("UP", one, other);
        assertThat(admitted("203.0.113.", one, other)).isEqualTo(30);
    }
}
