package dev.countersign.testing;

import java.io.FileOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.TestWatcher;

/**
 * For a test class that causes faults on purpose, and so makes the code under test log stack traces. The class's standard
 * output goes to {@code target/surefire-reports/CLASS.log}, and is printed only if one of its tests fails. Standard error
 * is left alone, so that warnings of the JVM and uncaught exceptions still show.
 *
 * <p>Name this extension before Spring Boot's {@code OutputCaptureExtension}. It replaces {@code System.out}, so the class
 * must not run in parallel with another.
 */
public final class LogOnlyOnFailure implements BeforeAllCallback, TestWatcher, AfterAllCallback {
    private PrintStream console;
    private PrintStream log;
    private Path file;
    private boolean failed;

    @Override
    public void beforeAll(ExtensionContext context) throws IOException {
        file = Files.createDirectories(Path.of("target", "surefire-reports"))
                .resolve(context.getRequiredTestClass().getName() + ".log");
        log = new PrintStream(new FileOutputStream(file.toFile()));
        console = System.out;
        System.setOut(log);
    }

    @Override
    public void testFailed(ExtensionContext context, Throwable cause) {
        failed = true;
    }

    @Override
    public void afterAll(ExtensionContext context) throws IOException {
        if (console == null) {
            // JUnit calls this even if an earlier extension failed and beforeAll never ran.
            return;
        }
        System.setOut(console);
        log.close();
        if (failed || context.getExecutionException().isPresent()) {
            Files.copy(file, console);
            console.flush();
        }
    }
}
