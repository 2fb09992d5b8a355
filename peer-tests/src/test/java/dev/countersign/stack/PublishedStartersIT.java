package dev.countersign.stack;

import static dev.countersign.stack.TeamRepository.block;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.FieldSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a team gets from the command that publishes the starters, in projects that are pasted together from the manual. */
@Tag("heavy")
@ExtendWith(TeamRepository.Shared.class)
class PublishedStartersIT {
    private static final List<String> LIBRARIES =
            List.of("tokens", "decision", "gateway-starter", "trust-starter", "service-starter");
    private static final String START = "start/protect-your-service.md";
    private static final String GUIDE = "guides/spring-service.md";
    private static final String STARTER = block(START, "xml", "countersign-trust-starter");
    private static final String VERSION = STARTER.replaceFirst("(?s).*<version>(.*)</version>.*", "$1");

    @TempDir
    static Path folder;

    private static TeamRepository team;

    @BeforeAll
    static void build(TeamRepository repository) throws IOException {
        team = repository;
        orderService("webmvc", "@WebMvcTest");
        orderService("webflux", "@WebFluxTest");
        project("service", STARTER.replace("trust-starter", "service-starter"));
        project("gateway", block("guides/spring-cloud-gateway.md", "xml", "countersign-gateway-starter"));
        team.build(folder, "test", "webmvc", "webflux", "service", "gateway");
    }

    private static void orderService(String stack, String annotation) throws IOException {
        String web = """
                <dependency>
                  <groupId>org.springframework.boot</groupId>
                  <artifactId>spring-boot-starter-%s</artifactId>
                </dependency>
                """.formatted(stack);
        project(stack, web + STARTER + block(GUIDE, "xml", "webmvc-test").replace("webmvc", stack));
        write(stack + "/src/main/resources/application.yml", block(START, "yaml", "countersign.service"));
        write(stack + "/src/main/java/com/example/orders/Orders.java", """
                package com.example.orders;

                import dev.countersign.service.Caller;
                import java.util.Map;
                import org.springframework.boot.autoconfigure.SpringBootApplication;
                import org.springframework.web.bind.annotation.GetMapping;
                import org.springframework.web.bind.annotation.RestController;

                @SpringBootApplication
                @RestController
                class Orders {
                %s}
                """.formatted(
                        block(START, "java", "@GetMapping")));
        write(stack + "/src/test/java/com/example/orders/OrdersTest.java", block(GUIDE, "java", annotation));
    }

    /** The POM of an example, with another name and other dependencies. */
    private static void project(String name, String dependencies) throws IOException {
        String pom = Files.readString(Project.file("examples/stock-service/pom.xml"));
        write(
                name + "/pom.xml",
                pom.replace("stock-service", name)
                        .replaceFirst("(?s)(?<=<dependencies>).*(?=</dependencies>)", dependencies));
    }

    private static void write(String name, String text) throws IOException {
        Path file = folder.resolve(name);
        Files.createDirectories(file.getParent());
        Files.writeString(file, text);
    }

    @Test
    void theRepositoryHoldsTheStartersAndWhatTheyNeedAndNothingElse() throws IOException {
        List<String> expected = new ArrayList<>(List.of("countersign-" + VERSION + ".pom"));
        for (String library : LIBRARIES) {
            for (String ending : List.of(".pom", ".jar", "-sources.jar", "-javadoc.jar")) {
                expected.add("countersign-" + library + "-" + VERSION + ending);
            }
        }
        try (Stream<Path> files = Files.walk(team.published())) {
            assertThat(files.filter(Files::isRegularFile)
                            .map(file -> file.getFileName().toString())
                            .filter(name -> !name.matches("maven-metadata\\.xml|.*\\.(md5|sha1)")))
                    .containsExactlyInAnyOrderElementsOf(expected);
        }
    }

    @ParameterizedTest
    @CsvSource({
        "trust-starter, dev/countersign/service/Caller",
        "service-starter, dev/countersign/service/database/Uninterrupted",
        "gateway-starter, dev/countersign/gatewaystarter/CallerAuthentication"
    })
    void aPublicClassHasItsSourceAndItsJavadoc(String starter, String type) throws IOException {
        assertThat(entries(starter, "sources")).contains(type + ".java");
        assertThat(entries(starter, "javadoc")).contains(type + ".html");
    }

    private static List<String> entries(String library, String classifier) throws IOException {
        String jar = "dev/countersign/countersign-%1$s/%2$s/countersign-%1$s-%2$s-%3$s.jar"
                .formatted(library, VERSION, classifier);
        try (ZipFile zip = new ZipFile(team.published().resolve(jar).toFile())) {
            return zip.stream().map(ZipEntry::getName).toList();
        }
    }

    /** Maven records the id of the repository from which it fetched each file. */
    @ParameterizedTest
    @FieldSource("LIBRARIES")
    void theProjectsFetchedEachJarFromThatRepository(String library) {
        assertThat(team.fetched().resolve("countersign-" + library + "/" + VERSION + "/_remote.repositories"))
                .content()
                .contains("countersign-" + library + "-" + VERSION + ".jar>team=");
    }

    @ParameterizedTest
    @ValueSource(strings = {"webmvc", "webflux"})
    void theGuidesControllerTestPassesAsPasted(String stack) {
        assertThat(folder.resolve(stack + "/target/surefire-reports/com.example.orders.OrdersTest.txt"))
                .content()
                .contains("Tests run: 1, Failures: 0, Errors: 0, Skipped: 0");
    }
}
