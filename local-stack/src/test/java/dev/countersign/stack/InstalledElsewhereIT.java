package dev.countersign.stack;

import static dev.countersign.stack.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The commands of docs/operations/deploying.md, as written but for their ports, in empty folders outside the project. */
@Tag("heavy")
class InstalledElsewhereIT {
    private final int port = Ports.freeBlock(10);
    private final int postgresPort = port + 4;
    private final int newServicePort = port + 7;
    private final Api gateway = Api.at(URI.create("http://127.0.0.1:" + port));

    @TempDir
    Path folder;

    @Test
    void deployAddAServiceBackUpAndRestoreOnAnotherServer() throws IOException {
        Path newService = buildANewServiceAgainstTheInstalledStarter();
        Path first = Files.createDirectory(folder.resolve("first"));
        Path second = Files.createDirectory(folder.resolve("second"));
        Person ada;
        Person loggedOutLater;

        try (SystemPostgres postgres = new SystemPostgres(folder.resolve("first-server"), postgresPort)) {
            follow("./create-secrets.sh", first, postgres);
            Files.writeString(
                    first.resolve("gateway.yml"),
                    "---\ncountersign.routes.greetings: {path: /hello, uri: 'http://127.0.0.1:" + newServicePort + "'}",
                    StandardOpenOption.APPEND);
            try (Shell programs = startPrograms(first, postgres)) {
                ada = Person.register(gateway);
                gateway.as(ada).addBook("Always Coming Home").expect(201);
                assertTheNewServiceKnows(ada, newService);

                loggedOutLater = ada.inAnotherSession(gateway);
                follow("pg_dump", first, postgres);
                gateway.as(loggedOutLater).post("/auth/logout").expect(204);
                assertThat(programs.output()).doesNotContain(" ERROR ");
            }
        }

        Files.move(first.resolve("backup"), second.resolve("backup"));
        try (SystemPostgres postgres = new SystemPostgres(folder.resolve("second-server"), postgresPort)) {
            follow("./create-secrets.sh", second, postgres);
            follow("pg_restore", second, postgres);
            try (Shell programs = startPrograms(second, postgres)) {
                Api restored = gateway.as(ada.inAnotherSession(gateway));
                assertThat(restored.get("/books?q=coming").expect(200).each("title"))
                        .containsExactly("Always Coming Home");
                restored.addBook("The Telling").expect(201);

                gateway.as(loggedOutLater).get("/books").expect(401);
                loggedOutLater.askToRefresh(gateway).expectProblem(401, "refresh_token_invalid");

                restored.post("/accounts/me/deletion", Map.of("password", Person.PASSWORD))
                        .expect(204);
                eventually(() -> assertThat(Shell.script(
                                second, postgres.environment(), "psql -Atc 'SELECT count(*) FROM books' books"))
                        .isEqualTo("0\n"));
                assertThat(programs.output()).doesNotContain(" ERROR ");
            }
        }
    }

    private void assertTheNewServiceKnows(Person person, Path jar) {
        Map<String, String> settings = Map.of(
                "SERVER_ADDRESS",
                Ports.LOOPBACK,
                "SERVER_PORT",
                String.valueOf(newServicePort),
                "COUNTERSIGN_SERVICE_AUDIENCE",
                "greetings",
                "COUNTERSIGN_SERVICE_GATEWAY_URI",
                gateway.base().toString());
        String id = gateway.as(person).get("/accounts/me").text("id");
        try (Shell service =
                Shell.start(folder, settings, System.getProperty("java.home") + "/bin/java", "-jar", jar)) {
            eventually(() -> assertThat(gateway.as(person).get("/hello").body())
                    .as(service.output())
                    .isEqualTo("Hello, accounts|" + id));
            Api.at(URI.create("http://127.0.0.1:" + newServicePort))
                    .as(person)
                    .get("/hello")
                    .expect(401);
        }
    }

    private Path buildANewServiceAgainstTheInstalledStarter() {
        Map<String, String> environment =
                Map.of("SOURCE", Project.file("").toString(), "LIBRARIES", System.getProperty("localRepository"));
        Shell.script(folder, environment, """
                sh "$SOURCE/test-support/install-starter" service-starter
                cp -R "$SOURCE/local-stack/src/test/resources/new-service" .
                checkout/mvnw -B -q -Dmaven.repo.local="$PWD/repository" -f new-service package
                rm $(find repository -type l)
                """);
        return folder.resolve("new-service/target/greetings-1.jar");
    }

    private Shell startPrograms(Path directory, SystemPostgres postgres) {
        Map<String, String> environment = new HashMap<>(postgres.environment());
        environment.put("SERVER_ADDRESS", Ports.LOOPBACK);
        environment.put("JAVA_TOOL_OPTIONS", String.join(" ", Replicas.QUICK_START));
        Shell programs = Shell.start(
                directory,
                environment,
                "bash",
                "-c",
                "trap 'kill $(jobs -p); wait' TERM\n" + commands("java ") + "wait");
        for (Program program : Program.values()) {
            Api management = Api.at(URI.create("http://127.0.0.1:" + (port + program.managementPortOffset)));
            eventually(() -> assertThat(management.get("/actuator/health").status())
                    .as(programs.output())
                    .isEqualTo(200));
        }
        return programs;
    }

    private void follow(String words, Path directory, SystemPostgres postgres) {
        Map<String, String> environment = new HashMap<>(postgres.environment());
        environment.put("SOURCE", Project.file("").toString());
        Shell.script(directory, environment, commands(words));
    }

    private String commands(String words) {
        return Pattern.compile("\\b(?:808(\\d)|5432)\\b")
                .matcher(Manual.commands("docs/operations/deploying.md", words))
                .replaceAll(found -> String.valueOf(
                        found.group(1) == null ? postgresPort : port + Integer.parseInt(found.group(1))));
    }
}
