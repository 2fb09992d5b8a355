package dev.countersign.gateway;

import java.time.LocalTime;
import java.time.ZoneOffset;
import java.util.ArrayDeque;
import java.util.Deque;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.TestWatcher;

/** The gateways of tests log nothing to the console. When a test fails, this prints what they have logged during it. */
public final class LogOnFailure implements TestWatcher {
    private static final int MAX_LINES = 300;
    private static final Deque<String> lines = new ArrayDeque<>();

    static final LogRecorder RECORDER = new LogRecorder(LogOnFailure::add);

    private static synchronized void add(String line) {
        if (lines.size() == MAX_LINES) {
            lines.removeFirst();
        }
        lines.addLast(LocalTime.now(ZoneOffset.UTC) + " " + line);
    }

    private static synchronized String takeAll() {
        String all = String.join("", lines);
        lines.clear();
        return all;
    }

    @Override
    public void testSuccessful(ExtensionContext test) {
        takeAll();
    }

    @Override
    public void testFailed(ExtensionContext test, Throwable cause) {
        System.err.printf(
                "The end of the log of %s, %s:%n%s",
                test.getRequiredTestClass().getSimpleName(), test.getDisplayName(), takeAll());
    }
}
