package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Redis;
import dev.countersign.testing.Server;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** How the loss of the Redis that holds the rate limits shows on the management port. */
@Tag("heavy")
class RateLimitHealthTest {
    private static final String YAML = """
            countersign:
              secrets: ${secret}
              redis.uri: ${redis}
              routes:
                limited: {path: /limited, uri: "${service}", access: public, rate-limit: {requests: 1000, per: 1s}}
            """;

    @AutoClose
    private final Server service = new Server();

    @AutoClose
    private final Redis redis = new Redis();

    private static void awaitStatus(Gateway gateway, String status) {
        eventually(() -> {
            gateway.get("/limited").send().assertStatus(200);
            assertThat(gateway.health("rateLimits").get("status").asString()).isEqualTo(status);
        });
    }

    @Test
    void withoutRedisTheGatewayIsDegradedButReady() {
        redis.close();
        try (Gateway gateway = new Gateway(YAML, Map.of("service", service, "redis", redis))) {
            awaitStatus(gateway, "DEGRADED");
            redis.start();
            awaitStatus(gateway, "UP");

            redis.close();

            awaitStatus(gateway, "DEGRADED");
            gateway.management("/actuator/health/readiness").send().assertStatus(200);
            assertThat(gateway.management("/actuator/health")
                            .send()
                            .assertStatus(200)
                            .body())
                    .contains("Redis is out of reach")
                    .doesNotContain(Redis.PASSWORD);
            redis.start();
            awaitStatus(gateway, "UP");
        }
    }
}
