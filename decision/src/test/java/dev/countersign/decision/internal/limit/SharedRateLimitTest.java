package dev.countersign.decision.internal.limit;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.testing.Crowd;
import dev.countersign.testing.Redis;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Rate limits at two replicas with a real Redis. */
@Tag("heavy")
class SharedRateLimitTest {
    private static final String YAML = """
            countersign:
              secrets: ${secret}
              redis: {uri: "${redis}"}
              trusted-proxies: 127.0.0.1
              routes:
                limited: {path: /limited, uri: "${service}", access: public, rate-limit: {requests: 10, per: 1h}}
                quick: {path: /quick, uri: "${service}", access: public, rate-limit: {requests: 1, per: 1s}}
            """;

    @AutoClose
    private final Redis redis = new Redis();

    private final Map<String, Object> values = Map.of("redis", redis);

    private static void awaitRedis(List<TestDecider> replicas) {
        replicas.forEach(TestDecider::awaitRedis);
    }

    private static void awaitOutage(List<TestDecider> replicas) {
        eventually(() -> assertThat(replicas).noneMatch(TestDecider::reachesRedis));
    }

    /** Of 40 requests of one caller, spread over the replicas. */
    private static long admitted(List<TestDecider> replicas, String address) {
        List<Outcome> outcomes = Crowd.of(
                40,
                i -> replicas.get(i % 2)
                        .get("/limited")
                        .header("X-Forwarded-For", address)
                        .send());
        assertThat(outcomes)
                .filteredOn(outcome -> outcome.status() != 200)
                .allSatisfy(outcome -> assertThat(Long.parseLong(
                                outcome.assertRefused(429, "rate_limited").header("Retry-After")))
                        .isBetween(300L, 360L));
        return outcomes.stream().filter(outcome -> outcome.status() == 200).count();
    }

    @Test
    void aChangedLimitHoldsAtOnceAndABucketOfFormatOneIsTakenOver() {
        try (TestDecider strict = new TestDecider(YAML, values);
                TestDecider raised =
                        new TestDecider(YAML.replace("requests: 10, per: 1h", "requests: 1000, per: 1m"), values)) {
            awaitRedis(List.of(strict, raised));
            // Seven of ten taken: full again in 42 minutes, in microseconds.
            String full = "" + Instant.now().plus(Duration.ofMinutes(42)).toEpochMilli() * 1000;
            redis.cli("set", "countersign:rate:limited:address:192.0.2.1", full);

            assertThat(admitted(List.of(strict, strict), "192.0.2.1")).isEqualTo(3);
            raised.get("/limited").header("X-Forwarded-For", "192.0.2.1").send().assertAdmitted();
        }
    }

    @Test
    void replicasShareOneLimitWhileRedisRespondsAndEachKeepsItsOwnWhileItDoesNot() {
        redis.close();
        try (TestDecider one = new TestDecider(YAML, values);
                TestDecider other = new TestDecider(YAML, values)) {
            List<TestDecider> both = List.of(one, other);
            awaitOutage(both);
            assertThat(admitted(both, "192.0.2.1")).as("before Redis is up").isEqualTo(20);

            redis.start();
            awaitRedis(both);
            eventually(() -> one.get("/quick").send().assertStatus(429));
            eventually(() -> other.get("/quick").send().assertAdmitted());
            assertThat(admitted(both, "192.0.2.2")).as("with Redis").isEqualTo(10);

            redis.pause();
            assertThat(admitted(both, "192.0.2.3")).as("while Redis hangs").isEqualTo(20);
            redis.close();
            awaitOutage(both);
            assertThat(admitted(both, "192.0.2.4")).as("while Redis is dead").isEqualTo(20);

            redis.start();
            awaitRedis(both);
            assertThat(admitted(both, "192.0.2.5")).as("once Redis is back").isEqualTo(10);
            eventually(() ->
                    assertThat(other.log()).contains("Redis is out of reach").doesNotContain(Redis.PASSWORD));
        }
    }
}
