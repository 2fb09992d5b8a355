package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.CondaForge;
import dev.countersign.testing.Countersigned;
import dev.countersign.testing.Manual;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Server;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ObjectNode;

/** The chart, installed with the manual's values into a real API server. No pod runs: {@link PodStandIn} starts the jar. */
@Tag("heavy")
class HelmChartIT {
    private static final String CHART = System.getProperty("test.project-root") + "/deploy/helm/countersign";
    private static final String CONFIG = "countersign.secrets: ${COUNTERSIGN_SECRET}\n";

    private static final String EVERY_OPTION = """
            image: {tag: "1.10", pullSecrets: [images]}
            mounts: {pages: {configMap: {name: pages}}}
            mountServiceAccountToken: true
            service: {type: LoadBalancer, annotations: {team: platform}}
            checkPort: {enabled: true}
            serviceMonitor: {enabled: true, labels: {release: prometheus}}
            allowFrom:
              check: [{podSelector: {matchLabels: {app: proxy}}}]
              management: [{namespaceSelector: {matchLabels: {team: monitoring}}}]
            env: [{name: TZ, value: UTC}]
            podAnnotations: {team: platform}
            nodeSelector: {pool: edge}
            tolerations: [{key: edge, operator: Exists}]
            """;

    @AutoClose
    static final ApiServer server = new ApiServer();

    private record Run(int status, String output) {}

    @BeforeAll
    static void start() throws Exception {
        server.start();
        // Unlike the Prometheus Operator's definition, this one takes any fields.
        server.create("/apis/apiextensions.k8s.io/v1/customresourcedefinitions", """
                metadata: {name: servicemonitors.monitoring.coreos.com}
                spec:
                  group: monitoring.coreos.com
                  scope: Namespaced
                  names: {kind: ServiceMonitor, plural: servicemonitors}
                  versions:
                    - name: v1
                      served: true
                      storage: true
                      schema: {openAPIV3Schema: {type: object, x-kubernetes-preserve-unknown-fields: true}}
                """);
        eventually(() -> server.get("/apis/monitoring.coreos.com/v1/servicemonitors"));
    }

    private static Run helm(String namespace, String config, String values, String... command) throws Exception {
        Path manuals = Scratch.file(
                "values.yaml", Manual.yamlBlocks("operations/deploying.md").get(0));
        ProcessBuilder builder = new ProcessBuilder(CondaForge.program("helm"));
        builder.command().addAll(List.of(command));
        builder.command()
                .addAll(List.of(
                        "countersign",
                        CHART,
                        "--namespace=" + namespace,
                        "--set-file=config=" + Scratch.file("gateway.yml", config),
                        "--values=" + manuals,
                        "--values=" + Scratch.file("more.yaml", values)));
        // No variable of the person who runs the tests may lead Helm to a real cluster.
        builder.environment().clear();
        builder.environment().putAll(Map.of("HOME", "" + manuals.getParent(), "KUBECONFIG", "" + server.kubeconfig()));
        Process helm = builder.redirectErrorStream(true).start();
        String output = new String(helm.getInputStream().readAllBytes(), UTF_8);
        return new Run(helm.waitFor(), output);
    }

    private static void install(String namespace, String config, String values) throws Exception {
        Run run = helm(namespace, config, values, "upgrade", "--install");
        assertThat(run.status()).as(run.output()).isZero();
    }

    private static void createRestrictedNamespace(String name) throws Exception {
        server.create(
                "/api/v1/namespaces",
                "metadata: {name: %s, labels: {pod-security.kubernetes.io/enforce: restricted}}".formatted(name));
    }

    private static JsonNode deployment(String namespace) throws Exception {
        return server.get("/apis/apps/v1/namespaces/" + namespace + "/deployments/countersign");
    }

    /** The pod that a ReplicaSet would ask for. Pod Security refuses only pods, and never a Deployment. */
    private static ObjectNode podOf(String namespace) throws Exception {
        ObjectNode pod = (ObjectNode) deployment(namespace).at("/spec/template");
        pod.withObject("/metadata").put("generateName", "countersign-");
        return pod;
    }

    private static JsonNode networkRules(String namespace) throws Exception {
        return server.get("/apis/networking.k8s.io/v1/namespaces/" + namespace + "/networkpolicies/countersign")
                .at("/spec/ingress");
    }

    private static List<String> services(String namespace, String selector) throws Exception {
        return server.get("/api/v1/namespaces/" + namespace + "/services?labelSelector=" + selector)
                .get("items")
                .valueStream()
                .map(service -> "%s %s %s"
                        .formatted(
                                service.at("/metadata/name").stringValue(),
                                service.at("/spec/type").stringValue(),
                                service.at("/spec/ports").findValuesAsString("targetPort")))
                .toList();
    }

    private static String selectorOf(JsonNode labels) {
        return String.join(
                ",",
                labels.propertyStream()
                        .map(label -> label.getKey() + "%3D" + label.getValue().stringValue())
                        .toList());
    }

    private static JsonNode json(String text) {
        return JsonMapper.shared().readTree(text);
    }

    @Test
    void byDefaultThePodIsRestrictedAndOnlyItsMainPortIsOpen() throws Exception {
        createRestrictedNamespace("plain");
        install("plain", CONFIG, "");
        String pods = "/api/v1/namespaces/plain/pods";
        ObjectNode unconfined = podOf("plain");
        unconfined.withObject("/spec/securityContext").remove("seccompProfile");

        JsonNode pod = server.create(pods, podOf("plain").toString());
        HttpResponse<String> control = server.send("POST", pods, unconfined.toString());

        assertThat(control.statusCode()).isEqualTo(403);
        assertThat(control.body()).contains("violates PodSecurity", "restricted", "seccompProfile");
        assertThat(pod.findValues("serviceAccountToken")).isEmpty();
        assertThat(services("plain", "")).containsExactly("countersign ClusterIP [main]");
        assertThat(networkRules("plain")).isEqualTo(json("""
                [{"ports": [{"port": 8080, "protocol": "TCP"}]}]"""));
        for (JsonNode selector : List.of(
                server.get("/api/v1/namespaces/plain/services/countersign").at("/spec/selector"),
                server.get("/apis/networking.k8s.io/v1/namespaces/plain/networkpolicies/countersign")
                        .at("/spec/podSelector/matchLabels"),
                server.get("/apis/policy/v1/namespaces/plain/poddisruptionbudgets/countersign")
                        .at("/spec/selector/matchLabels"))) {
            assertThat(selector).isNotEmpty();
            assertThat(server.get(pods + "?labelSelector=" + selectorOf(selector))
                            .get("items"))
                    .hasSize(1);
        }
    }

    @Test
    void aLoadBalancerPublishesNeitherTheCheckPortNorTheManagementPort() throws Exception {
        createRestrictedNamespace("published");

        install("published", CONFIG, EVERY_OPTION);

        assertThat(services("published", ""))
                .containsExactlyInAnyOrder(
                        "countersign LoadBalancer [main]",
                        "countersign-check ClusterIP [check]",
                        "countersign-metrics ClusterIP [management]");
        assertThat(networkRules("published")).containsExactlyInAnyOrderElementsOf(json("""
                [{"ports": [{"port": 8080, "protocol": "TCP"}]},
                 {"ports": [{"port": 8081, "protocol": "TCP"}], "from": [{"namespaceSelector": {"matchLabels": {"team": "monitoring"}}}]},
                 {"ports": [{"port": 8090, "protocol": "TCP"}], "from": [{"podSelector": {"matchLabels": {"app": "proxy"}}}]}]
                """));
        JsonNode monitor = server.get("/apis/monitoring.coreos.com/v1/namespaces/published/servicemonitors/countersign")
                .get("spec");
        String scraped = selectorOf(monitor.at("/selector/matchLabels"));
        String job = monitor.get("jobLabel").stringValue() + "%3D" + AlertsAndDashboardTest.JOB;
        assertThat(services("published", scraped))
                .containsExactly("countersign-metrics ClusterIP [management]")
                .isEqualTo(services("published", scraped + "," + job));
    }

    @Test
    void thePodsAreReplacedOnlyForAKeyThatIsReadAtStart() throws Exception {
        createRestrictedNamespace("changing");
        String config = CONFIG + """
                spring.cloud:
                  gateway.server.webflux: {default-filters: [StripPrefix=1], httpclient: {connect-timeout: 500}}
                ---
                logging.level: {root: info}
                """;
        install("changing", config, "");
        JsonNode first = podOf("changing");

        install("changing", config.replace("StripPrefix=1", "StripPrefix=2") + "countersign.access-log: true", "");
        assertThat(podOf("changing")).isEqualTo(first);

        install("changing", config.replace("500", "900"), "");
        assertThat(podOf("changing")).isNotEqualTo(first);

        install("changing", config.replace("info", "warn"), "");
        assertThat(podOf("changing")).isNotEqualTo(first);
    }

    @Test
    void theJarRunsOnThePodsFilesAcceptsAServiceAccountAndFollowsChanges() throws Exception {
        String objects = "/api/v1/namespaces/shop";
        String secret = "{metadata: {name: countersign}, stringData: {COUNTERSIGN_SECRET: \"%s\\n\"}}";
        createRestrictedNamespace("shop");
        server.create(objects + "/secrets", secret.formatted(Gateway.SECRET));
        server.create(objects + "/serviceaccounts", "metadata: {name: orders}");
        server.create(objects + "/serviceaccounts", "metadata: {name: stranger}");
        server.create(
                objects + "/configmaps",
                "{metadata: {name: pages}, data: {frame.html: '<main>{{title}} {{content}}</main>'}}");
        // In a whole cluster, a controller puts this into every namespace.
        server.create(
                objects + "/configmaps",
                "metadata: {name: kube-root-ca.crt}\ndata:\n  ca.crt: |\n"
                        + server.certificates().indent(4));
        assertThat(server.statusWithoutToken("/openid/v1/jwks")).isEqualTo(403);

        try (Server service = new Server()) {
            String config = CONFIG + """
                    countersign.error-page: /etc/countersign/pages/frame.html
                    countersign.issuers:
                    %s
                    countersign.routes:
                      stock: {path: /stock, uri: "%s"}
                    """.formatted(manualsIssuerInTheCluster().indent(2), service);
            install("shop", config, EVERY_OPTION);
            String token = server.token("shop", "orders", "shop-api");

            try (PodStandIn pod = new PodStandIn(
                    server, server.create(objects + "/pods", podOf("shop").toString()))) {
                List.of("startupProbe", "livenessProbe", "readinessProbe").forEach(pod::await);

                pod.get("main", "/stock").bearer(token).send().assertStatus(200);
                JsonNode keys = pod.get("main", Gateway.PUBLIC_KEYS).send().json();
                assertThat(Countersigned.verified(service.last().header("Authorization"), keys)
                                .claims())
                        .containsEntry("sub", "kubernetes-in-cluster|system:serviceaccount:shop:orders");
                pod.get("main", "/stock")
                        .bearer(server.token("shop", "orders"))
                        .send()
                        .assertRefused(401, "audience_mismatch");
                pod.get("main", "/stock")
                        .bearer(server.token("shop", "stranger", "shop-api"))
                        .send()
                        .assertRefused(401, "claim_invalid");
                pod.get("check", "/envoy/stock").bearer(token).send().assertStatus(200);
                pod.get("main", "/actuator/health").send().assertStatus(404);
                pod.get("management", "/explain").send().assertStatus(404);
                JsonNode scrape = server.get(
                                "/apis/monitoring.coreos.com/v1/namespaces/shop/servicemonitors/countersign")
                        .at("/spec/endpoints/0");
                assertThat(pod.get(
                                        scrape.get("port").stringValue(),
                                        scrape.get("path").stringValue())
                                .send()
                                .body())
                        .contains("countersign_config_current 1");

                install("shop", config.replace("/stock", "/moved") + "countersign.explain-page: true", EVERY_OPTION);
                pod.updateVolumes();
                eventually(() -> pod.get("main", "/moved").bearer(token).send().assertStatus(200));
                pod.get("management", "/explain").send().assertStatus(200);

                server.replace(
                        objects + "/secrets/countersign", secret.formatted(Gateway.SECRET + "," + Gateway.newSecret()));
                pod.updateVolumes();
                eventually(() -> assertThat(pod.get("main", Gateway.PUBLIC_KEYS)
                                .send()
                                .json()
                                .get("keys"))
                        .hasSizeGreaterThan(keys.get("keys").size()));
            }
        }
    }

    private static String manualsIssuerInTheCluster() {
        return Manual.yamlBlocks("guides/providers.md").stream()
                .filter(block -> block.startsWith("kubernetes-in-cluster:"))
                .findFirst()
                .orElseThrow()
                .replace("https://kubernetes.default.svc/", server + "/")
                .replace("NAMESPACE:NAME", "shop:orders");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            existingSecret: ""                                    | existingSecret must name the Secret
            image: {repository: ""}                               | image.repository must say where
            image: {tag: 1.10}                                    | /image/tag
            replicaCount: 3                                       | replicaCount
            heap: 1Gi                                             | /heap
            checkPort: {enabled: true}                            | checkPort.enabled needs allowFrom.check
            serviceMonitor: {enabled: true}                       | serviceMonitor.enabled needs allowFrom.management
            allowFrom: {management: anywhere}                     | /allowFrom/management
            allowFrom: {check: [{podSelector: {app: proxy}}]}     | /allowFrom/check/0/podSelector
            mounts: {secrets: {secret: {secretName: other}}}      | mounts.secrets has the name of one of the chart's own volumes
            """)
    void aWrongValueIsNamed(String values, String message) throws Exception {
        Run run = helm("default", CONFIG, values, "template");

        assertThat(run.status()).isOne();
        assertThat(run.output()).contains(message);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            ''               | Pass --set-file config=gateway.yml
            gateway.yml      | config is not a YAML file
            countersign: [a  | config is not a YAML file
            """)
    void aConfigurationThatIsNoYamlIsRefused(String config, String message) throws Exception {
        Run run = helm("default", config, "", "template");

        assertThat(run.status()).isOne();
        assertThat(run.output()).contains(message);
    }
}
