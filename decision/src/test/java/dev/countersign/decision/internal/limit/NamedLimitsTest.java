package dev.countersign.decision.internal.limit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Redis;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NamedLimitsTest {
    private static final String YAML = """
            countersign:
              secrets: ${secret}
              issuers.acme: {issuer: "${acme}", audiences: api, roles-claim: roles}
              rate-limits.api: {requests: 2, per: 1h, by-role: {trial: 1, silver: 3, Gold: 4}}
              routes:
                one: {path: /one, uri: "${service}", rate-limit: {shared: api}}
                two: {path: /two, uri: "${service}", rate-limit: {shared: api}}
                api: {path: /api, uri: "${service}", rate-limit: {requests: 2, per: 1h}}
            """;

    @AutoClose
    static final Issuer acme = new Issuer(Signer.P256);

    /** Sends one request more than the limit, by turns to two routes at two gateways. */
    private static void assertCountsDown(TestDecider one, TestDecider other, List<String> roles, int limit) {
        Token token = acme.token().with("roles", roles);
        for (int sent = 1; sent <= limit + 1; sent++) {
            Outcome outcome = (sent % 2 == 0 ? one.get("/one") : other.get("/two"))
                    .bearer(token)
                    .send();
            long secondsUntilFull = 3600L * Math.min(sent, limit) / limit;

            assertThat(outcome.summary()).isEqualTo(sent <= limit ? "admitted" : "429 rate_limited");
            assertThat(outcome.header("X-RateLimit-Limit")).isEqualTo("" + limit);
            assertThat(outcome.header("X-RateLimit-Remaining")).isEqualTo("" + Math.max(0, limit - sent));
            assertThat(Long.parseLong(outcome.header("X-RateLimit-Reset")))
                    .isBetween(secondsUntilFull - 120, secondsUntilFull);
        }
        one.get("/one").bearer(token.with("sub", "bob")).send().assertAdmitted();
        assertThat(one.get("/api").bearer(token).send().assertAdmitted().header("X-RateLimit-Limit"))
                .isNull();
    }

    @ParameterizedTest
    @CsvSource({"other, 2", "trial, 1", "trial other silver, 3", "Gold silver, 4", "gold, 2"})
    void routesShareTheLimitOfTheCallersHighestRole(String roles, int limit) {
        try (TestDecider decider = new TestDecider(YAML, Map.of("acme", acme))) {
            assertCountsDown(decider, decider, List.of(roles.split(" ")), limit);
        }
    }

    @Tag("heavy")
    @Test
    void gatewaysShareItThroughRedis() {
        try (Redis redis = new Redis();
                TestDecider one = new TestDecider(YAML, Map.of("acme", acme, "countersign.redis.uri", redis));
                TestDecider other = new TestDecider(YAML, Map.of("acme", acme, "countersign.redis.uri", redis))) {
            one.awaitRedis();
            other.awaitRedis();
            assertCountsDown(one, other, List.of("Gold"), 4);
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {shared: api}     | {shared: apj}              | rate-limit.shared: countersign.rate-limits has no apj
            {shared: api}     | {shared: api, requests: 1} | set either shared, or requests and per
            trial: 1          | trial: 0                   | by-role: trial must have a whole number
            trial: 1          | trial: [1, 2]              | by-role: trial must have a whole number
            per: 1h, by-role  | by-role                    | rate-limits.api.per: it is missing
            """)
    void aWrongSettingStopsTheStart(String right, String wrong, String complaint) {
        assertThat(TestDecider.complaint(YAML.replace(right, wrong), Map.of("acme", acme)))
                .contains(complaint);
    }
}
