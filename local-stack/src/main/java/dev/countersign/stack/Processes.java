package dev.countersign.stack;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.lang.ProcessBuilder.Redirect;
import java.util.List;

/** What the JDK's process API lacks. */
final class Processes {
    private Processes() {}

    record Result(boolean succeeded, String output) {}

    static Result run(List<String> command, String input) throws IOException {
        Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
        try (OutputStream stdin = process.getOutputStream()) {
            stdin.write(input.getBytes(UTF_8));
        }
        String output = new String(process.getInputStream().readAllBytes(), UTF_8);
        return new Result(process.onExit().join().exitValue() == 0, output.strip());
    }

    static void signal(long pid, String signal) {
        try {
            run(shell("kill -s " + signal + " " + pid), "");
        } catch (IOException e) {
            throw new StackFailure("Cannot signal process " + pid, e);
        }
    }

    /** Shutdown hooks do not run on kill -9, but the system does close a dead process's end of a pipe. */
    static void signalWhenThisJvmEnds(Process child, String signal) throws IOException {
        Process watcher = new ProcessBuilder(shell("read -r _; kill -s " + signal + " " + child.pid()))
                .redirectErrorStream(true)
                .redirectOutput(Redirect.DISCARD)
                .start();
        var unused = child.onExit().thenRun(watcher::destroyForcibly);
    }

    /** False for a zombie, and for a stranger that has been given the same process id. */
    static boolean runsWith(long pid, String partOfCommandLine) {
        return ProcessHandle.of(pid)
                .flatMap(process -> process.info().commandLine())
                .filter(commandLine -> commandLine.contains(partOfCommandLine))
                .isPresent();
    }

    /** Out of the reach of Ctrl-C, because these scripts are what stops the children after it. */
    private static List<String> shell(String script) {
        return ProcessGroups.inANewGroup(List.of("/bin/sh", "-c", script));
    }
}
