package dev.countersign.stack;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The main job as a person does it, from ./run to Ctrl-C. This is the one start of the whole stack in ./mvnw verify. */
@Order(1) // It takes longest, so it starts first.
class RunIT extends StartedWithRun {
    private static final Pattern JVM_WARNING = Pattern.compile("(?m)^WARNING: |VM warning: |\\[warning *]");

    @Test
    @Order(1)
    void onlyAdaSeesHerBook() {
        assertAdaHasHerAccountAndBook();
        gateway.get("/books").expectProblem(401, "token_missing");
        assertThat(gateway.as(Person.register(gateway))
                        .get("/books")
                        .expect(200)
                        .each("title"))
                .isEmpty();
    }

    @Test
    @Order(1)
    void theServicesRefuseHerOwnToken() {
        for (Program service : List.of(Program.AUTH, Program.BOOKS)) {
            Api direct = Api.at(URI.create("http://127.0.0.1:" + (port + service.portOffset)));
            direct.as(ada)
                    .get(service == Program.AUTH ? "/accounts/me" : "/books")
                    .expect(401);
        }
    }

    @Test
    @Order(1)
    void noRouteLeadsToTheFeedOrToManagement() {
        for (String path : List.of("/internal/revocations", "/actuator/health", "/actuator/prometheus")) {
            gateway.as(ada).get(path).expectProblem(404, "not_found");
        }
    }

    @ParameterizedTest
    @EnumSource
    @Order(1)
    void eachProgramHasMetricsOnItsManagementPort(Program program) {
        Api management = Api.at(URI.create("http://127.0.0.1:" + (port + program.managementPortOffset)));

        assertThat(management.get("/actuator/prometheus").expect(200).body()).contains("jvm_memory_used_bytes");
    }

    @Test
    @Order(1)
    void theUrlThatItPrintsLeadsToTheReference() {
        assertThat(gateway.get("/").expect(302).header("Location")).isEqualTo("/docs");
        assertThat(gateway.get("/docs").expect(200).header("Content-Type")).startsWith("text/html");
    }

    @Test
    @Order(1)
    void theMadeUpAdministratorAdministersAndAdaDoesNot() {
        String hint = run.output().replaceAll("(?s).*First administrator: ([^\n]*).*", "$1");
        String[] emailAndFile = hint.split(", password in ", 2);
        Person admin = Person.logIn(gateway, emailAndFile[0], Shell.read(Path.of(emailAndFile[1])));

        assertThat(gateway.as(admin).get("/admin/accounts").expect(200).each("email"))
                .contains(ada.email());
        gateway.as(ada).get("/admin/accounts").expectProblem(403, "role_missing");
    }

    @Test
    @Order(1)
    void anAddedIssuerGetsBooksAndNothingElse() {
        Api outsider = gateway.bearing(Partner.token(Map.of("roles", List.of("ADMIN"))));

        outsider.addBook("Lavinia").expect(201);
        assertThat(outsider.get("/books").each("title")).containsExactly("Lavinia");
        for (String path : List.of("/admin/accounts", "/accounts/me", "/auth/sessions")) {
            outsider.get(path).expectProblem(403, "issuer_not_allowed");
        }
    }

    @Test
    @Order(1)
    void everyOperationOfTheReferenceHasARoute() {
        for (String document : List.of("/openapi/accounts", "/openapi/books")) {
            var paths = gateway.get(document).expect(200).json().path("paths").properties();
            assertThat(paths).isNotEmpty();
            paths.forEach(path -> path.getValue().propertyNames().forEach(method -> {
                Answer response = gateway.send(
                        method.toUpperCase(Locale.ROOT),
                        path.getKey().replaceAll("\\{[^}]*}", "1"),
                        BodyPublishers.noBody());
                assertThat(response.status()).as("%s %s", method, path.getKey()).isIn(400, 401, 415);
            }));
        }
    }

    @Test
    @Order(2)
    void theCurlLinesOfTheReadmeAndOfTheWelcomeWork() {
        assumeTrue(Shell.isInstalled("curl"), "curl is not installed");
        int port = URI.create(address).getPort();
        String readme = Stream.of("curl", "8083", "8081")
                .map(words -> Manual.commands("README.md", words))
                .collect(Collectors.joining())
                .replace("http://localhost:8080", address)
                .replace("localhost:8081", "localhost:" + (port + 1))
                .replace("localhost:8083", "localhost:" + (port + 3));
        String welcome = run.output().replaceAll("(?s).*list your books:(.*)API reference.*", "$1");

        assertThat(Shell.script(folder, Map.of(), readme))
                .containsPattern("\"items\":\\[\\{.*\"title\"")
                .contains("\"code\":\"issuer_unknown\"")
                .containsPattern("(?s)\"internalClaims\".*\"aud\"\\s*:\\s*\"book-service\"");
        assertThat(Shell.script(folder, Map.of(), welcome.replace("ada@", "grace@")))
                .contains("\"items\":[]");
    }

    @Test
    @Order(3)
    void noSecretIsOnACommandLineOrInALog() throws IOException {
        Path data = folder.resolve(dataDirectory);
        String commandLines = processes().stream()
                .flatMap(process -> process.info().commandLine().stream())
                .toList()
                .toString();
        String visible = commandLines + run.output() + contents(data.resolve("logs"));

        assertThat(commandLines).contains("countersign-gateway.jar");
        assertThat(contents(data.resolve("secrets"))).hasSize(8).noneMatch(visible::contains);
        assertThat(List.of(Person.PASSWORD, ada.accessToken(), ada.refreshToken()))
                .noneMatch(visible::contains);
    }

    @Test
    @Order(3)
    void aSecondRunOnTheSameDataGetsOneLine() {
        String output = launch(Ports.freeBlock(10), dataDirectory).expectExit(1);

        assertThat(ownLines(output)).singleElement().asString().startsWith("Countersign is already running on");
        assertAdaHasHerAccountAndBook();
    }

    @ParameterizedTest
    @ValueSource(strings = {"127.0.0.1", "0.0.0.0"})
    @Order(3)
    void aTakenPortGetsOneLine(String listensOn) throws IOException {
        int first = Ports.freeBlock(10);
        try (ServerSocket taken = new ServerSocket(first + 3, 1, InetAddress.getByName(listensOn))) {
            assertThat(ownLines(launch(first, "other data").expectExit(1)))
                    .singleElement()
                    .asString()
                    .startsWith("Port " + taken.getLocalPort() + " (for book-service) is in use.");
        }
    }

    @Test
    @Order(4)
    void aPublicAccountRouteAllows120AMinute() {
        Api client = gateway.with("Content-Type", "application/json");
        int allowed = 0;
        Answer response = client.post("/auth/password-reset");
        while (response.status() == 400 && allowed < 1000) {
            allowed++;
            response = client.post("/auth/password-reset");
        }

        assertThat(response.expectProblem(429, "rate_limited").header("Retry-After"))
                .isNotEmpty();
        // One went to the test of the reference, and the allowance refills while this runs.
        assertThat(allowed).isGreaterThanOrEqualTo(119);
    }

    @Test
    @Order(5)
    void ctrlCLetsAnImportFinishAndLeavesNoProcess() throws IOException {
        List<ProcessHandle> processes = processes();

        pressCtrlCWhileSomebodyImportsKindred();

        assertThat(run.output()).contains("Countersign has stopped.");
        assertGone(processes);
    }

    @Test
    @Order(1)
    @EnabledOnOs(value = OS.LINUX, architectures = "amd64")
    void theArchiveOfClassesAndLibsodiumAreInUse() throws IOException {
        assertThat(mappedBy(Program.GATEWAY)).containsPattern("/gateway-\\w+\\.jsa");
        assertThat(Files.readString(folder.resolve(dataDirectory).resolve("logs/auth-service.log")))
                .contains("Started")
                .doesNotContain("libsodium does not load");
    }

    private String mappedBy(Program program) throws IOException {
        String pid = Files.readString(
                        folder.resolve(dataDirectory).resolve("pids").resolve(program.module()))
                .split(" ", -1)[0];
        return Files.readString(Path.of("/proc", pid, "maps"));
    }

    /** The programs run with no option that would silence one, and by now they have started, worked and stopped. */
    @Test
    @Order(6)
    void noJvmHasPrintedAWarning() throws IOException {
        assertThat(run.output()).doesNotContainPattern(JVM_WARNING);
        assertThat(contents(folder.resolve(dataDirectory).resolve("logs")))
                .hasSize(4)
                .allSatisfy(log -> assertThat(log.lines()).noneMatch(JVM_WARNING.asPredicate()));
    }

    private static List<String> ownLines(String output) {
        return output.lines().filter(line -> !line.startsWith("Picked up ")).toList();
    }

    private static List<String> contents(Path directory) throws IOException {
        try (Stream<Path> files = Files.walk(directory)) {
            return files.filter(Files::isRegularFile).map(Shell::read).toList();
        }
    }
}
