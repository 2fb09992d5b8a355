package dev.countersign.stack;

import static dev.countersign.stack.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.io.TempDir;

/** A stack that ./run itself has started, in which Ada has an account and a book. A subclass's tests share it, in order. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
abstract class StartedWithRun {
    final int port = Ports.freeBlock(10);
    final String address = "http://localhost:" + port;
    final Api gateway = Api.at(URI.create("http://127.0.0.1:" + port));
    Path folder;
    String dataDirectory = "my data";
    Shell run;
    Person ada;

    @BeforeAll
    void adaRegistersLogsInAndAddsABook(@TempDir Path temporary) throws IOException {
        folder = temporary;
        Files.writeString(folder.resolve("more, and more.yml"), "countersign: {issuers: {" + Partner.ISSUER + "}}");
        start();
        ada = Person.register(gateway);
        gateway.as(ada).addBook("The Dispossessed").expect(201);
    }

    @AfterAll
    void stop() {
        run.close();
    }

    /** Checks that the import succeeds. Returns the person who sent it, once the launcher has ended. */
    Person pressCtrlCWhileSomebodyImportsKindred() throws IOException {
        Person importer = Person.register(gateway);
        String csv = "Title,Author\nKindred,Octavia E. Butler\n";
        try (Wire upload = new Wire(gateway.base())) {
            upload.send(Wire.head(
                    "POST /books/import",
                    "Authorization: Bearer " + importer.accessToken(),
                    "Content-Type: text/csv",
                    "Content-Length: " + csv.length(),
                    "Expect: 100-continue"));
            assertThat(upload.readHead()).startsWith("HTTP/1.1 100");

            signalTheWholeGroup("INT");
            // A build that a script started in the background ignores SIGINT, and so does the launcher under it.
            run.process().destroy();
            eventually(() -> assertThat(Ports.canConnect(Ports.LOOPBACK, port)).isFalse());

            assertThat(upload.send(csv).readHead()).startsWith("HTTP/1.1 200");
        }
        run.close();
        return importer;
    }

    void assertAdaHasHerAccountAndBook() {
        assertThat(gateway.as(ada).get("/accounts/me").expect(200).text("email"))
                .isEqualTo(ada.email());
        assertThat(gateway.as(ada).get("/books").expect(200).each("title")).containsExactly("The Dispossessed");
    }

    void start() {
        run = launch(port, dataDirectory);
        eventually(() -> assertThat(
                        run.output().contains("Ctrl-C") || !run.process().isAlive())
                .isTrue());
        assertThat(run.output()).contains("\nCountersign is ready at " + address + "\n");
    }

    Shell launch(int firstPort, String data) {
        return Shell.start(
                folder,
                Map.of("JAVA_TOOL_OPTIONS", String.join(" ", Replicas.QUICK_START)),
                // As a terminal's shell starts it.
                ProcessGroups.inANewGroup(List.of(
                        Project.file("run").toString(),
                        "--port",
                        String.valueOf(firstPort),
                        "--data-dir",
                        data,
                        "--config",
                        "more, and more.yml")));
    }

    void signalTheWholeGroup(String signal) {
        Shell.script(folder, Map.of(), "kill -" + signal + " -" + run.process().pid());
    }

    List<ProcessHandle> processes() {
        return run.process().descendants().toList();
    }

    static void assertGone(List<ProcessHandle> processes) {
        assertThat(processes).hasSizeGreaterThanOrEqualTo(4);
        eventually(() -> assertThat(processes).noneMatch(process -> Processes.runsWith(process.pid(), "")));
    }
}
