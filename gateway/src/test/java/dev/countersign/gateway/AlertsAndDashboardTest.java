package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Request;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.yaml.snakeyaml.Yaml;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/**
 * The alert rules and the dashboard under deploy/ name only metrics, labels and label values that a running gateway has. If a new
 * query needs a series that appears only after some request, send that request in {@link #scrape}.
 */
class AlertsAndDashboardTest {
    static final String JOB = "countersign-gateway";

    private static final Path DEPLOY = Path.of(System.getProperty("test.project-root"), "deploy");
    private static final Set<String> LABELS_FROM_PROMETHEUS = Set.of("job", "instance", "pod");
    private static final Set<String> OPERATORS = Set.of("and", "or", "unless", "bool");

    private static final Pattern GROUPING = Pattern.compile("\\b(?:by|without|on|ignoring) ?\\(([^)]*)\\)");
    /** A name that no parenthesis follows, with its matchers and its range. */
    private static final Pattern SELECTOR = Pattern.compile("\\b([a-zA-Z_]\\w*+)(?! *\\()(\\{[^}]*})?(?:\\[[^]]*])?");

    private static final Pattern MATCHER = Pattern.compile("(\\w+)([=!~]+)\"([^\"]*)\"");
    private static final Pattern LABEL_IN_TEXT = Pattern.compile("\\{\\{ *(?:\\$labels\\.)?(\\w+) *}}");
    private static final Pattern VARIABLE = Pattern.compile("label_values\\((.*), (\\w+)\\)");

    private static List<String> series;

    /** @param text the annotations or the legend, which may show labels */
    record Query(String expression, String text) {}

    @BeforeAll
    static void scrape() {
        Doors doors = Doors.shared();
        doors.gateway.get("/orders").bearer(doors.table.acme.token()).send().assertStatus(200);
        doors.gateway
                .get("/orders")
                .bearer(doors.table.acme.token().with("iss", "https://down.example"))
                .send()
                .assertRefused(503, "keys_unavailable");
        // A request is counted just after its response has left.
        eventually(() -> assertThat(doors.gateway.metric("countersign_requests_seconds_count", "outcome=failed"))
                .isPositive());
        try (Gateway reporting =
                new Gateway("countersign: {secrets: '${secret}', report-only: true, check.port: 0}", Map.of())) {
            new Request(reporting.checkPort(), "GET", "/envoy/unrouted").send().assertStatus(200);
            series = Stream.of(doors.gateway, reporting)
                    .flatMap(gateway -> gateway.management("/actuator/prometheus")
                            .send()
                            .body()
                            .lines())
                    .toList();
        }
    }

    static List<Query> alerts() throws IOException {
        Object rules = new Yaml().load(Files.readString(DEPLOY.resolve("prometheus/alerts.yml")));
        JsonNode tree = JsonMapper.shared().valueToTree(rules);
        return tree.findParents("expr").stream()
                .map(rule -> new Query(
                        rule.get("expr").stringValue(), rule.get("annotations").toString()))
                .toList();
    }

    static List<Query> dashboard() {
        JsonNode dashboard = JsonMapper.shared().readTree(DEPLOY.resolve("grafana/dashboard.json"));
        List<Query> queries = new ArrayList<>();
        for (JsonNode target : dashboard.findParents("expr")) {
            queries.add(new Query(
                    target.get("expr").stringValue(), target.get("legendFormat").stringValue()));
        }
        for (String query : dashboard.findValuesAsString("query")) {
            all(VARIABLE, query).forEach(found -> queries.add(new Query(found.group(1), "{{" + found.group(2) + "}}")));
        }
        return queries;
    }

    @ParameterizedTest
    @MethodSource({"alerts", "dashboard"})
    void allThatAQueryNamesExists(Query query) {
        assertThat(faultsOf(query)).isEmpty();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            countersign_stream{job="countersign-gateway"}                                 | ''         | no series countersign_stream
            up{job="countersign-gateway"} or countersign_streams                          | ''         | countersign_streams lacks the job
            rate(countersign_refusals_total{job="countersign-gateway", code="wrong"}[5m]) | ''         | no series countersign_refusals_total
            sum by (route) (countersign_streams{job="countersign-gateway"})               | ''         | no label route
            countersign_streams{job="countersign-gateway"}                                | {{issuer}} | no label issuer
            """)
    void aWrongQueryIsNoticed(String expression, String text, String fault) {
        assertThat(faultsOf(new Query(expression, text))).containsExactly(fault);
    }

    private static List<String> faultsOf(Query query) {
        List<String> faults = new ArrayList<>();
        List<String> selected = new ArrayList<>();
        for (MatchResult selector :
                all(SELECTOR, GROUPING.matcher(query.expression()).replaceAll(""))) {
            String name = selector.group(1);
            if (OPERATORS.contains(name)) {
                continue;
            }
            if (!selector.group().contains("job=\"" + JOB + "\"")) {
                faults.add(name + " lacks the job");
            }
            List<String> found = series.stream()
                    .filter(line -> line.startsWith(name + "{") || line.startsWith(name + " "))
                    .filter(line -> all(MATCHER, selector.group()).stream().allMatch(matcher -> fits(line, matcher)))
                    .toList();
            // Prometheus makes the metric "up" itself.
            if (found.isEmpty() && !name.equals("up")) {
                faults.add("no series " + name);
            }
            selected.addAll(found);
        }
        List<String> labels = new ArrayList<>();
        all(GROUPING, query.expression())
                .forEach(found -> labels.addAll(List.of(found.group(1).split(", *"))));
        all(LABEL_IN_TEXT, query.text()).forEach(found -> labels.add(found.group(1)));
        labels.stream()
                .filter(label -> !LABELS_FROM_PROMETHEUS.contains(label))
                .filter(label -> selected.stream().noneMatch(line -> has(line, label + "=")))
                .forEach(label -> faults.add("no label " + label));
        return faults;
    }

    /** A matcher with {@code =} needs its value. Any other kind needs only its label. */
    private static boolean fits(String line, MatchResult matcher) {
        return LABELS_FROM_PROMETHEUS.contains(matcher.group(1))
                || has(line, matcher.group(2).equals("=") ? matcher.group() : matcher.group(1) + "=");
    }

    private static boolean has(String line, String label) {
        return line.contains("{" + label) || line.contains("," + label);
    }

    private static List<MatchResult> all(Pattern pattern, String text) {
        return pattern.matcher(text).results().toList();
    }
}
