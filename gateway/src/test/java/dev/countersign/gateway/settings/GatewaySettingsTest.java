package dev.countersign.gateway.settings;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.countersign.decision.Policy;
import dev.countersign.decision.internal.state.Resources;
import dev.countersign.testing.Manual;
import java.io.IOException;
import java.time.Clock;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.env.YamlPropertySourceLoader;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.core.io.ByteArrayResource;

/** The program's own keys, and the file as a whole. The decision's keys are tested in its module. */
class GatewaySettingsTest {
    private static final String ISSUER = "issuer: acme, audiences: api, jwks-uri: 'http://127.0.0.1:1/keys'";
    private static final String ROUTE = "path: /orders/**, uri: 'http://127.0.0.1:1'";

    private static String yaml(String issuer, String route, String more) {
        return "countersign:\n  issuers:\n    acme: {%s}\n  routes:\n    my-orders: {%s}\n  %s\n"
                .formatted(issuer, route, more);
    }

    private static Policy read(String yaml) throws IOException {
        StandardEnvironment environment = new StandardEnvironment();
        environment.getPropertySources().remove(StandardEnvironment.SYSTEM_ENVIRONMENT_PROPERTY_SOURCE_NAME);
        new YamlPropertySourceLoader()
                .load("file", new ByteArrayResource(yaml.getBytes(UTF_8)))
                .forEach(environment.getPropertySources()::addLast);
        try (Resources resources = new Resources()) {
            return Policy.offline(GatewaySettings.read(environment), resources, Clock.systemUTC());
        }
    }

    private static String complaint(String yaml) {
        return SettingsFailureAnalyzer.describe(catchThrowable(() -> read(yaml)));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            timeout: 30                              | timeout: it must be a duration with its unit
            timeout: soon                            | timeout: it must be a duration
            timeout: 99999999999999999d              | timeout: it must be a duration
            health-path: health                      | health-path: it must be a path
            affinity: cookie                         | affinity: it must be none or caller
            protocol: h2                             | protocol: it must be http1 or http2
            """)
    void aWrongRoute(String keys, String message) {
        assertThat(complaint(yaml(ISSUER, ROUTE + ", " + keys, "")))
                .startsWith("countersign.routes.my-orders." + message);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "localhost:9000",
                "http://host/api",
                "lb://orders",
                "http://user:hunter2@host",
                "http://host:99999",
                "http://host:0"
            })
    void aWrongUpstream(String address) {
        assertThat(complaint(yaml(ISSUER, "path: /, uri: '" + address + "'", "")))
                .startsWith("countersign.routes.my-orders.uri: a URL must be like")
                .doesNotContain("hunter2");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            `  other: {path: /other}`                              | other.uri: it is missing
            check: {address: 0.0.0.0}                              | check.port: it is missing
            check: {port: 70000}                                   | check.port: it must be a port number
            check: 8090                                            | check: it needs keys under it
            reload: often                                          | reload: it must be true or false
            docs: {apis: {a: '//a.example'}}                       | docs.apis.a: it must be a path on this gateway
            secrets: [hunter2                                      | not valid YAML at line
            secrets: *hunter2                                      | not valid YAML at line 6
            routes: {}                                             | duplicate key routes
            """)
    void anythingElseThatIsWrong(String line, String message) {
        assertThat(complaint(yaml(ISSUER, ROUTE, line))).contains(message).doesNotContain("hunter2");
    }

    @Test
    void aPlainSpringRouteIsCheckedLikeOurOwn() {
        String plain = "spring.cloud.gateway.server.webflux.routes: [{%s uri: 'http://h'}]";

        assertThat(complaint(yaml(ISSUER, ROUTE, "") + "\n" + plain.formatted("")))
                .contains("routes[0].id: it is missing");
        assertThat(complaint(plain.formatted("id: a,"))).startsWith("countersign.issuers: there is none");
    }

    /** The keys that a level knows are those that its complaint about an unknown one lists. */
    @Test
    void theManualHasEveryKey() {
        String page = Manual.page("reference/configuration.md")
                + Manual.page("reference/limits.md")
                + Manual.page("guides/routing.md");
        for (String level : List.of(
                "",
                "internal.",
                "limits.",
                "cors.",
                "redis.",
                "docs.",
                "check.",
                "services.orders.",
                "services.orders.workload.",
                "issuers.acme.",
                "issuers.acme.revocations.",
                "issuers.acme.login.",
                "routes.my-orders.",
                "routes.my-orders.token.",
                "routes.my-orders.rate-limit.")) {
            String known = complaint(yaml(ISSUER, ROUTE, level + "zzz: 1")).split("Known here: ", 2)[1];

            assertThat(known.split(", ", -1))
                    .allSatisfy(key -> assertThat(page).containsPattern("[`.]" + key + "[`.]"));
        }
    }

    @Test
    void theManualsSampleIsValid() throws IOException {
        assertThat(read(Manual.yamlBlocks("reference/configuration.md").get(0))
                        .settings()
                        .routes())
                .isNotEmpty();
    }
}
