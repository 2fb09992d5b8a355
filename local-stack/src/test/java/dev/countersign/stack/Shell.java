package dev.countersign.stack;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** A command that a test started, with its output and errors in one file. Closing it ends it. */
final class Shell implements AutoCloseable {
    private final Process process;
    private final Path output;

    private Shell(Process process, Path output) {
        this.process = process;
        this.output = output;
    }

    static Shell start(Path directory, Map<String, String> environment, List<?> command) {
        try {
            Path output = Files.createTempFile(Project.file("local-stack/target"), "shell-", ".log");
            ProcessBuilder builder = new ProcessBuilder(
                            command.stream().map(String::valueOf).toList())
                    .directory(directory.toFile())
                    .redirectErrorStream(true)
                    .redirectOutput(output.toFile());
            builder.environment().keySet().removeIf(name -> name.startsWith("COUNTERSIGN_"));
            builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
            builder.environment().put("no_proxy", "*");
            builder.environment().putAll(environment);
            Process process = builder.start();
            process.getOutputStream().close();
            Processes.signalWhenThisJvmEnds(process, "TERM");
            return new Shell(process, output);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    static Shell start(Path directory, Map<String, String> environment, Object... command) {
        return start(directory, environment, Arrays.asList(command));
    }

    /** Runs a script that must succeed, and gives its output. */
    static String script(Path directory, Map<String, String> environment, String script) {
        return start(directory, environment, "sh", "-ec", script).expectExit(0);
    }

    static boolean isInstalled(String program) {
        return Stream.of(System.getenv("PATH").split(":"))
                .anyMatch(folder -> Files.isExecutable(Path.of(folder, program)));
    }

    String expectExit(int expected) {
        assertThat(exitCode()).as("exit code after:%n%s", output()).isEqualTo(expected);
        return output();
    }

    int exitCode() {
        return process.onExit().orTimeout(8, TimeUnit.MINUTES).join().exitValue();
    }

    Process process() {
        return process;
    }

    String output() {
        return read(output);
    }

    static String read(Path file) {
        try {
            return Files.readString(file);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public void close() {
        process.destroy();
        exitCode();
    }
}
