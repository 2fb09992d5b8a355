package dev.countersign.service;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.boot.SpringBootVersion;
import org.springframework.http.HttpHeaders;

/** In JVMs of their own, on the class paths that Maven resolves without the installed starter and with it. */
@Tag("heavy")
class BeforeAndAfterIT extends BeforeAndAfter {
    private static final Path SOURCE = Path.of(System.getProperty("test.project-root"));
    private static final Map<String, String> CLASS_PATHS = new HashMap<>();

    @TempDir
    static Path build;

    private String boot = SpringBootVersion.getVersion();
    private String moreProfiles = ",actuator";

    static List<String> stacks() {
        return List.of("WebFlux", "Mvc");
    }

    @BeforeAll
    static void install() throws Exception {
        finish(0, "sh", SOURCE.resolve("test-support/install-starter").toString(), "service-starter");
    }

    @AfterAll
    static void unlink() throws Exception {
        finish(0, "find", "repository", "-type", "l", "-delete");
    }

    @Override
    AutoCloseable launch(String stack, boolean security, boolean starter, List<String> arguments) throws Exception {
        String profiles = stack + moreProfiles + (security ? ",security" : "") + (starter ? ",starter" : "");
        Path output = folder.resolve("output");
        Process shop = start(output, java(boot, profiles, "existing.Shop", arguments));
        await().atMost(Duration.ofMinutes(2))
                .until(() -> !shop.isAlive() || Files.readString(output).contains("Started Shop"));
        assertThat(shop.isAlive()).as(Files.readString(output)).isTrue();
        return () -> {
            shop.destroyForcibly().waitFor();
            assertThat(Files.readString(output)).doesNotContain("eyJ", "NoClassDefFoundError");
        };
    }

    @ParameterizedTest
    @MethodSource("stacks")
    void aTokenTakesThePlaceOfSpringBootsDefaultLogin(String stack) throws Exception {
        Map<String, String> before;
        try (Shop shop = start(stack, "default", false, "--spring.security.user.password=p")) {
            before = shop.reads("Basic " + HttpHeaders.encodeBasicAuth("user", "p", UTF_8));
        }
        assertThat(before.get("/choices")).startsWith("200").contains("x-frame-options=[DENY]");
        before.keySet().removeAll(List.of("/login", "/logout"));

        try (Shop shop = start(stack, "default", true, "--spring.security.user.password=p")) {
            assertThat(shop.reads(ada)).containsAllEntriesOf(before);
            assertThat(shop.get("/login", ada)).startsWith("404");
            assertThat(shop.post("/json", "application/json", "[]", ada)).startsWith("200");
            assertTrust(shop);
        }
    }

    @Test
    void anApplicationKeepsItsOwnCaffeineAndNeedsNoActuator() throws Exception {
        moreProfiles = ",caffeine";
        try (Shop shop = start("Mvc", "plain", true)) {
            assertThat(shop.get("/choices", ada)).contains("CaffeineCacheManager");
            assertThat(shop.get("/actuator/health", null)).startsWith("401");
            assertTrust(shop);
        }
    }

    @ParameterizedTest
    @CsvSource({"WebFlux, starter", "Mvc, starter", "WebFlux, service-starter"})
    void anOlderSpringBootGetsOneClearLine(String stack, String starter) throws Exception {
        List<String> arguments = List.of(
                "--server.address=127.0.0.1",
                "--server.port=0",
                "--countersign.service.audience=shop",
                "--countersign.service.gateway-uri=" + gateway.uri());
        assertThat(finish(0, java("3.5.6", stack, "existing.Bare", arguments))).contains("Started Bare");
        assertThat(finish(1, java("3.5.6", stack + "," + starter, "existing.Bare", arguments)))
                .containsOnlyOnce("Countersign's starter needs Spring Boot 4, and this application runs on 3.5.6.")
                .contains("examples/spring-resource-server")
                .doesNotContain("\tat ", "NoClassDefFoundError");
    }

    @ParameterizedTest
    @MethodSource("stacks")
    void theOldestSupportedSpringBootWorks(String stack) throws Exception {
        boot = "4.0.0";
        try (Shop shop = start(stack, "own", true)) {
            assertThat(shop.get("/actuator/health/liveness", null)).startsWith("200");
            assertTrust(shop);
        }
    }

    @Test
    void theServiceStarterRefusesSpringMvcAndNamesTheOther() throws Exception {
        List<String> arguments = List.of("--server.address=127.0.0.1", "--server.port=0");
        assertThat(finish(1, java(boot, "Mvc,service-starter", "existing.Bare", arguments)))
                .contains("use countersign-trust-starter in its place")
                .doesNotContain("\tat ");
    }

    @Test
    void onSpringMvcItBringsExactlyTheJarsThatTheManualLists() throws Exception {
        String page = Files.readString(SOURCE.resolve("docs/reference/starters.md"));
        String section = page.substring(page.indexOf("### What it brings"), page.indexOf("### Settings"));
        List<String> listed = Pattern.compile("(?m)(?:^\\| |, )`([a-z-]+)`")
                .matcher(section)
                .results()
                .map(name -> name.group(1))
                .toList();

        List<File> added = new ArrayList<>(jars("Mvc,actuator,starter"));
        added.removeAll(jars("Mvc,actuator"));

        assertThat(added)
                .map(jar -> jar.getName().replaceFirst("-\\d.*", ""))
                .containsExactlyInAnyOrderElementsOf(listed);
    }

    private List<File> jars(String profiles) throws Exception {
        return Stream.of(classPath(boot, profiles).split(File.pathSeparator, -1))
                .map(File::new)
                .toList();
    }

    private static String classPath(String boot, String profiles) throws Exception {
        String key = boot + " " + profiles;
        if (!CLASS_PATHS.containsKey(key)) {
            Path classes = SOURCE.resolve("trust-starter/target/test-classes");
            Files.writeString(
                    build.resolve("pom.xml"),
                    Files.readString(classes.resolve("existing-pom.xml")).replace("BOOT", boot));
            finish(
                    0,
                    "checkout/mvnw",
                    "-B",
                    "-q",
                    "-Dmaven.repo.local=" + build.resolve("repository"),
                    "-P" + profiles,
                    "dependency:build-classpath",
                    "-Dmdep.outputFile=class-path");
            CLASS_PATHS.put(key, classes + File.pathSeparator + Files.readString(build.resolve("class-path")));
        }
        return CLASS_PATHS.get(key);
    }

    private static String[] java(String boot, String profiles, String main, List<String> arguments) throws Exception {
        List<String> command = new ArrayList<>(List.of(
                System.getProperty("java.home") + "/bin/java",
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-cp",
                classPath(boot, profiles),
                main));
        command.addAll(arguments);
        return command.toArray(String[]::new);
    }

    private static String finish(int exitCode, String... command) throws Exception {
        Path output = build.resolve("output");
        Process process = start(output, command);
        process.waitFor(5, TimeUnit.MINUTES);
        assertThat(process.destroyForcibly().waitFor())
                .as(Files.readString(output))
                .isEqualTo(exitCode);
        return Files.readString(output);
    }

    private static Process start(Path output, String... command) throws IOException {
        ProcessBuilder builder =
                new ProcessBuilder(command).directory(build.toFile()).redirectErrorStream(true);
        builder.environment().put("LIBRARIES", System.getProperty("localRepository"));
        return builder.redirectOutput(output.toFile()).start();
    }
}
