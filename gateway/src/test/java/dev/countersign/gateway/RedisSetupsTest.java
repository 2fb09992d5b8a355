package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Manual;
import dev.countersign.testing.Redis;
import dev.countersign.testing.Request;
import dev.countersign.testing.Wire;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The ways to run Redis that docs/operations/redis.md describes, each with the account that the page gives. */
@Tag("heavy")
class RedisSetupsTest {
    private static String withAccount(List<Redis> nodes, String... further) {
        String rule = Manual.blocks("operations/redis.md", "text").get(0).replace("YOUR-PASSWORD", "word") + " "
                + String.join(" ", further);
        nodes.forEach(
                node -> assertThat(node.cli(rule.strip().split("\\s+", -1))).isEqualTo("OK"));
        return "redis://countersign:word@127.0.0.1:" + nodes.get(0).port;
    }

    private static void assertAllWorks(LoginSite site) {
        eventually(() -> assertThat(site.gateway.health("rateLimits").toString() + site.gateway.health("revocations"))
                .as(site.gateway.log())
                .doesNotContain("DEGRADED", "DOWN"));
        for (int person = 0; person < 3; person++) {
            Browser browser = site.loggedIn();
            site.outliveTokens();
            browser.fetch("/orders").assertStatus(200);
            browser.logOut().assertStatus(303);
        }
        Request.logout(
                        site.gateway.port(),
                        "acme",
                        site.acme.server.logoutToken().with("sid", "any"))
                .send()
                .assertStatus(200);
        assertThat(site.gateway.log()).doesNotContain("has refused a command");
    }

    @Test
    void oneServer() {
        try (Redis redis = new Redis();
                LoginSite site = new LoginSite("redis", withAccount(List.of(redis)))) {
            assertAllWorks(site);
        }
    }

    @Test
    void aClusterWhoseAccountMayNotRunInfo() {
        List<Redis> nodes = RedisClusterTest.cluster();
        try (LoginSite site = new LoginSite("redis", withAccount(nodes, "-info"))) {
            assertAllWorks(site);
        } finally {
            nodes.forEach(Redis::close);
        }
    }

    /** It does not say that it is a cluster, and refuses a script with keys in two slots. */
    @Test
    void oneEndpointThatIsShardedInside() {
        try (Redis redis = new Redis("cluster-enabled yes", "cluster-port " + Wire.freePort())) {
            redis.cli("cluster", "addslotsrange", "0", "16383");
            try (LoginSite site = new LoginSite("redis", withAccount(List.of(redis), "-info", "-cluster"))) {
                assertAllWorks(site);
                assertThat(redis.cli("keys", "countersign:rate:2:*unknown*")).isEmpty();

                Browser stranger = site.browser();
                stranger.cookies.put(Browser.SESSION, "A".repeat(50));
                stranger.logOut().assertStatus(303);

                assertThat(redis.cli("keys", "countersign:rate:2:*unknown*"))
                        .as("a rate limit's bucket")
                        .isNotEmpty();
            }
        }
    }

    @Test
    void sentinelAndAFailoverWhileTheOldPrimaryStillTakesWrites() {
        try (ReplicatedRedis redis = new ReplicatedRedis();
                LoginSite site = new LoginSite("redis", redis.toString())) {
            Browser browser = site.loggedIn();
            redis.primary.cli("wait", "1", "5000");

            redis.failOver();

            eventually(() -> assertThat(site.gateway.log()).contains("Sentinel names a new primary"));
            eventually(() -> browser.fetch("/orders").assertStatus(200));
            assertAllWorks(site);
            assertThat(redis.primary.cli("xlen", "countersign:ended-sessions:1"))
                    .isEqualTo("3");
        }
    }
}
