package dev.countersign.gateway.settings;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.countersign.decision.Policy;
import dev.countersign.decision.internal.state.Resources;
import dev.countersign.testing.Manual;
import java.io.IOException;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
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

    /** It compares both ways, so it also fails if the search for keys misses some that the manual has. */
    @Test
    void theManualHasEveryKey() {
        assertThat(keysInTheManual()).hasSameElementsAs(keysUnder(""));
    }

    /** Every key at this level or below it, such as {@code routes.<name>.step-up.acr}. */
    private static List<String> keysUnder(String level) {
        List<String> keys = new ArrayList<>();
        for (String key : knownAt(level)) {
            List<String> below = new ArrayList<>(keysUnder(level + key + "."));
            below.addAll(keysUnder(level + key + ".<name>."));
            // A filter or a predicate in its long form is one value, which has a name and arguments.
            boolean isValue = below.isEmpty() || below.contains(level + key + ".args");
            keys.addAll(isValue ? List.of(level + key) : below);
        }
        return keys;
    }

    /** The keys that a level knows are those that its complaint about an unknown one lists. */
    private static List<String> knownAt(String level) {
        String unknown = level.replace("routes.<name>", "routes.my-orders").replace("<name>", "acme") + "zzz";
        Throwable failure = catchThrowable(() -> read(yaml(ISSUER, ROUTE, unknown + ": 1")));
        String complaint = failure == null ? "" : SettingsFailureAnalyzer.describe(failure);
        if (!complaint.startsWith("countersign." + unknown + ": there is no such key")) {
            return List.of();
        }
        return List.of(complaint.split("Known here: ", 2)[1].split(", ", -1));
    }

    /** The keys in the reference's tables, each with the prefix that its section says they are under. */
    private static List<String> keysInTheManual() {
        List<String> keys = new ArrayList<>();
        for (String section : Manual.page("reference/configuration.md").split("(?m)^## ", -1)) {
            if (!section.startsWith("Spring's keys")) {
                List<String> under = matches("[Uu]nder `([\\w-]+)\\.<\\w+>`", section);
                String prefix = under.isEmpty() ? "" : under.get(0) + ".<name>.";
                keysInTables(section).forEach(key -> keys.add(prefix + key));
            }
        }
        String limits = Manual.page("reference/limits.md");
        keysInTables(limits).forEach(key -> keys.add("limits." + key));
        keys.addAll(matches("\\| `(limits\\.[\\w-]+)` \\|", limits));
        return keys;
    }

    private static List<String> keysInTables(String text) {
        return matches("(?ms)^(\\| Key .*?)(?:^$|\\z)", text).stream()
                .flatMap(table -> matches("(?m)^\\| (`[^|]+)", table).stream())
                .flatMap(firstCell -> matches("`([^`]+)`", firstCell).stream())
                .toList();
    }

    private static List<String> matches(String regex, String text) {
        return Pattern.compile(regex)
                .matcher(text)
                .results()
                .map(match -> match.group(1))
                .toList();
    }

    @Test
    void theManualsSampleIsValid() throws IOException {
        assertThat(read(Manual.yamlBlocks("reference/configuration.md").get(0))
                        .settings()
                        .routes())
                .isNotEmpty();
    }
}
