package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.countersign.decision.internal.apikey.KeyFile;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Request;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** The jar, as users run it. Each case starts a JVM, so the plain run has only the start and the ordinary commands. */
class PackagedGatewayIT {
    @AutoClose
    static final Issuer acme = new Issuer(Signer.RSA);

    @AutoClose
    static final Server service = new Server();

    private static final String YAML = """
            countersign:
              secrets: ["${COUNTERSIGN_SECRET}"]
              issuers:
                acme: {issuer: "%s", audiences: [api]}
              routes:
                books:
                  path: /books/**
                  uri: ${BOOKS}
            """.formatted(acme);

    private final Path output = Scratch.file("output", "");
    private final Map<String, String> variables = new HashMap<>();
    private Process process;

    @AfterEach
    void stop() throws InterruptedException {
        process.destroyForcibly().waitFor();
    }

    private void java(String input, String... arguments) throws IOException {
        List<String> command = new ArrayList<>(List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-jar",
                "target/countersign-gateway.jar"));
        command.addAll(List.of(arguments));
        ProcessBuilder builder = new ProcessBuilder(command)
                .redirectInput(Scratch.file("input", input).toFile())
                .redirectErrorStream(true)
                .redirectOutput(output.toFile());
        builder.environment()
                .keySet()
                .removeIf(name -> name.matches("JAVA_TOOL_OPTIONS|JDK_JAVA_OPTIONS|_JAVA_OPTIONS"));
        builder.environment()
                .putAll(Map.of(
                        "COUNTERSIGN_SECRET",
                        Gateway.SECRET,
                        "BOOKS",
                        service.toString(),
                        "SERVER_ADDRESS",
                        "127.0.0.1",
                        "SERVER_PORT",
                        "0"));
        // As in a pod, beside Services named countersign-redis and countersign-check.
        for (String service : List.of("COUNTERSIGN_REDIS_", "COUNTERSIGN_CHECK_")) {
            Map.of(
                            "SERVICE_HOST", "127.0.0.9",
                            "SERVICE_PORT", "6379",
                            "SERVICE_PORT_TCP_REDIS", "6379",
                            "PORT", "tcp://127.0.0.9:6379",
                            "PORT_6379_TCP", "tcp://127.0.0.9:6379",
                            "PORT_6379_TCP_PROTO", "tcp",
                            "PORT_6379_TCP_PORT", "6379",
                            "PORT_6379_TCP_ADDR", "127.0.0.9")
                    .forEach((name, value) -> builder.environment().put(service + name, value));
        }
        builder.environment().putAll(variables);
        process = builder.start();
    }

    private void gateway(String yaml) throws IOException {
        java("", "--spring.config.import=file:" + Scratch.file("gateway.yml", yaml));
    }

    private int awaitPort() throws IOException {
        Pattern started = Pattern.compile("Netty started on port (\\d+)");
        eventually(() -> assertThat(Files.readString(output)).containsPattern(started));
        return Integer.parseInt(started.matcher(Files.readString(output))
                .results()
                .findFirst()
                .orElseThrow()
                .group(1));
    }

    private String outputAfterExit(int status) throws IOException, InterruptedException {
        assertThat(process.waitFor(2, TimeUnit.MINUTES)).as("it ends by itself").isTrue();
        String text = Files.readString(output);
        assertThat(process.exitValue()).as(text).isEqualTo(status);
        return text;
    }

    @ParameterizedTest
    @CsvSource({"api, 0, ", "other, 1, audience_mismatch"})
    void explainWritesItsAnswerAndNothingElse(String audience, int status, String code) throws Exception {
        java(
                acme.token().with("aud", audience).text() + "\n",
                "explain",
                "--config",
                Scratch.file("gateway.yml", YAML).toString(),
                "--request",
                "GET /books",
                "--json");

        JsonNode answer = JsonMapper.shared().readTree(outputAfterExit(status));

        assertThat(answer.get("accepted").asBoolean()).isEqualTo(status == 0);
        assertThat(answer.get("code").stringValue()).isEqualTo(code);
    }

    @Test
    void anUnknownCommandExitsWithTwoAndTheUsage() throws Exception {
        java("", "key", "list");

        assertThat(outputAfterExit(2)).contains("There is no such command", "keys create");
    }

    @Tag("heavy")
    @Test
    void commandsThatCreateKeysAtOnceLoseNone() throws Exception {
        // Reading this many keys takes so long that the commands overlap.
        Path file = Scratch.file(
                "api-keys.yml",
                IntStream.range(0, 5000)
                        .mapToObj(id -> "- {id: %d, subject: s, sha256: %064x}\n".formatted(id, id))
                        .collect(Collectors.joining()));
        List<Process> commands = new ArrayList<>();
        for (int n = 0; n < 4; n++) {
            java("", "keys", "create", "--file", file.toString(), "--subject", "s" + n);
            commands.add(process);
        }

        for (Process command : commands) {
            assertThat(command.waitFor()).isZero();
        }
        assertThat(new KeyFile(file).list()).hasSize(5004);
    }

    @Test
    void explainExitsWithTwoOnAWrongCall() throws Exception {
        java("", "explain");

        assertThat(outputAfterExit(2)).contains("--config");
    }

    @Tag("heavy")
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            '      role: ADMIN'                | countersign.routes.books.role: there is no such key; did you mean roles?
            '      filters: [RequestSize=1KB]' | countersign.routes.books.filters: RequestSize has no short form
            '     roles: [ADMIN]'              | not valid YAML at line 9
            """)
    void aWrongConfigurationStopsTheStartWithoutAStackTrace(String line, String message) throws Exception {
        gateway(YAML + line);

        assertThat(outputAfterExit(1)).contains(message).doesNotContain("\tat ", Gateway.SECRET);
    }

    @Test
    void helpNeedsNoConfiguration() throws Exception {
        java("", "--help");

        assertThat(outputAfterExit(0)).startsWith("Usage:").contains("validate", "explain", "--spring.config.import");
    }

    @Tag("heavy")
    @ParameterizedTest
    @ValueSource(strings = {"validate", "explain", "test"})
    void eachCommandSaysWhichRoutesAreNotEnforced(String command) throws Exception {
        String yaml =
                "countersign: {secrets: '%s', routes.open: {path: /, uri: 'http://127.0.0.1:9', access: public, report-only: true}}";
        List<String> arguments = new ArrayList<>(List.of(
                command,
                "--config",
                Scratch.file("gateway.yml", yaml.formatted(Gateway.SECRET)).toString()));
        if (command.equals("explain")) {
            arguments.add("--request=/");
        } else if (command.equals("test")) {
            arguments.add(Scratch.file("cases.yml", "cases: [{request: /, expect: admitted}]")
                    .toString());
        }

        java("", arguments.toArray(String[]::new));

        assertThat(outputAfterExit(0)).contains("NOT ENFORCED: open.");
    }

    @Test
    void versionIsTheBuilds() throws Exception {
        java("", "--version");

        assertThat(outputAfterExit(0)).matches("Countersign \\d+\\.\\d+\\.\\d+\\R");
    }

    @Tag("heavy")
    @Test
    void trainingTakesNoSettingFromTheMachine() throws Exception {
        try (Issuer issuer = new Issuer(Signer.RSA)) {
            variables.put("COUNTERSIGN_ISSUERS_TRAINING_JWKSURI", issuer + "/keys");
            variables.put("SPRING_CONFIG_IMPORT", "file:missing.yml");
            variables.put("MANAGEMENT_SERVER_PORT", "" + issuer.port());
            variables.put(
                    "JAVA_TOOL_OPTIONS",
                    "-Dspring.config.import=file:missing.yml -Dmanagement.server.port=" + issuer.port());

            java("", "train");

            assertThat(outputAfterExit(0)).doesNotContain("ERROR", "Exception");
            assertThat(issuer.seen).isEmpty();
        }
    }

    @Test
    void validateOpensNoPortAndFetchesNothing() throws Exception {
        try (Issuer issuer = new Issuer(Signer.RSA);
                Server taken = new Server()) {
            Path more = Scratch.file("more.yml", """
                    management.server.port: %1$d
                    countersign.issuers.other: {issuer: "%2$s", audiences: a, revocations: {uri: "%2$s/feed", audience: a}}
                    countersign.routes.other: {path: /other, uri: ["%2$s", "%3$s"], health-path: /health}
                    """.formatted(taken.port(), issuer, taken));

            java("", "validate", "--config", Scratch.file("gateway.yml", YAML).toString(), "--config", more.toString());

            assertThat(outputAfterExit(0)).isEqualToIgnoringNewLines("Valid: 2 issuer(s), 2 route(s).");
            assertThat(issuer.seen).isEmpty();
            assertThat(taken.seen).isEmpty();
        }
    }

    @Tag("heavy")
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            '      filters: [RequestSize=1KB]' | countersign.routes.books.filters: RequestSize has no short form
            'server.netty.idle-timeout: soon'  | server.netty.idle-timeout: its value cannot be read
            'server.ssl.bundle: front'         | SSL bundle name 'front' cannot be found
            """)
    void validateNamesWhatWouldStopTheStart(String line, String message) throws Exception {
        java(
                "",
                "validate",
                "--config",
                Scratch.file("gateway.yml", YAML + line).toString());

        assertThat(outputAfterExit(1)).startsWith(message).hasLineCount(1);
    }

    @Tag("heavy")
    @Test
    void theJarExportsToTheStandardEndpointAndSendsWhatIsLeftAtShutdown() throws Exception {
        try (Collector collector = new Collector()) {
            variables.putAll(Map.of(
                    "OTEL_EXPORTER_OTLP_ENDPOINT", collector.toString(),
                    "OTEL_SERVICE_NAME", "front-door",
                    "OTEL_BSP_SCHEDULE_DELAY", "600000"));
            gateway(YAML + "countersign.limits.drain-time: 0s");
            new Request(awaitPort(), "GET", "/books")
                    .bearer(acme.token())
                    .send()
                    .assertStatus(200);

            process.destroy();

            assertThat(outputAfterExit(143)).doesNotContain("WARN", "ERROR", "Served");
            assertThat(collector.spans()).anyMatch(span -> span.getName().equals("GET books"));
            assertThat(collector.batches.toString()).contains("front-door");
        }
    }

    @Test
    void runsAloneAndLogsJson() throws Exception {
        gateway(YAML + "logging.structured.format.console: ecs\ncountersign.access-log: true");
        int port = awaitPort();

        new Request(port, "GET", "/books").bearer(acme.token()).send().assertStatus(200);
        String id = new Request(port, "GET", "/books")
                .bearer(acme.token().unsigned())
                .send()
                .assertStatus(401)
                .header("X-Request-Id");

        eventually(() -> assertThat(Files.readString(output)).contains(id));
        process.destroy();
        assertThat(outputAfterExit(143).lines().map(JsonMapper.shared()::readTree))
                .anySatisfy(line -> assertThat(Stream.of("code", "route", "issuer", "requestId")
                                .map(field -> line.path(field).asString()))
                        .containsExactly("algorithm_not_allowed", "books", "acme", id))
                .anySatisfy(line -> assertThat(Stream.of("route", "status", "bytesOut", "subject")
                                .map(field -> line.path(field).toString()))
                        .containsExactly("\"books\"", "200", "2", "\"acme|alice\""));
    }
}
