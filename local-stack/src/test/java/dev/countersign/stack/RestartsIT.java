package dev.countersign.stack;

import static dev.countersign.stack.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** What ./run does after a program has died, after the stack was stopped, and after it was killed. */
@Tag("heavy")
class RestartsIT extends StartedWithRun {

    @Test
    @Order(1)
    void aServiceThatDiesIsA502UntilItHasBeenStartedAgain() {
        processes().stream()
                .filter(process -> Processes.runsWith(process.pid(), "countersign-book-service.jar"))
                .forEach(ProcessHandle::destroyForcibly);

        eventually(() -> gateway.as(ada).get("/books").expectProblem(502, "upstream_unavailable"));
        eventually(() -> assertThat(run.output()).contains("book-service is up again"));
        eventually(this::assertAdaHasHerAccountAndBook);
    }

    @Test
    @Order(2)
    void aCopyOfTheDataIsABackup() throws IOException {
        Person importer = pressCtrlCWhileSomebodyImportsKindred();
        Shell.script(folder, Map.of(), "cp -Rp 'my data' restored; rm -r 'my data'");
        dataDirectory = "restored";
        start();

        assertThat(run.output()).doesNotContain("Building");
        assertAdaHasHerAccountAndBook();
        assertThat(gateway.as(importer).get("/books").expect(200).each("title")).containsExactly("Kindred");
        ada = ada.refreshed(gateway);
    }

    @Test
    @Order(3)
    void startsAfterKill9OfEverything() {
        // Frozen first, so that the launcher can neither stop its children in good order nor start them again.
        Processes.signal(run.process().pid(), "STOP");
        processes().forEach(ProcessHandle::destroyForcibly);
        run.process().destroyForcibly().onExit().join();

        start();

        assertAdaHasHerAccountAndBook();
    }

    @Test
    @Order(4)
    void startsAtOnceAfterKill9OfTheLauncher() {
        List<ProcessHandle> orphans = processes();
        run.process().destroyForcibly().onExit().join();

        start();

        assertGone(orphans);
        assertAdaHasHerAccountAndBook();
        ada.inAnotherSession(gateway);
    }

    @Test
    @Order(5)
    void nothingOutlivesAKilledLauncher() {
        List<ProcessHandle> orphans = processes();
        signalTheWholeGroup("KILL");

        assertGone(orphans);
        eventually(() -> assertThat(IntStream.range(port, port + 10)).allMatch(Ports::isFree));
    }
}
