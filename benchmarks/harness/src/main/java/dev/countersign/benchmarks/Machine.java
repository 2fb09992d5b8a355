package dev.countersign.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Cores, and what Linux knows of a process. */
final class Machine {
    static final double MEGABYTE = 1 << 20;

    private Machine() {}

    /** Of the cores that this process may use, the first and the last: neighbours are often one core's two threads. */
    enum Cores {
        PROXY,
        LOAD,
        BOTH;

        String list() {
            int[] allowed = Pattern.compile("\\d+")
                    .matcher(field("/proc/self/status", "Cpus_allowed_list"))
                    .results()
                    .mapToInt(number -> Integer.parseInt(number.group()))
                    .toArray();
            int first = allowed[0];
            int last = allowed[allowed.length - 1];
            if (first == last) {
                throw new Failure("Two cores are needed: one for the program and one for the load.");
            }
            return this == PROXY ? "" + first : this == LOAD ? "" + last : first + "," + last;
        }

        List<String> running(List<String> command) {
            List<String> pinned = new ArrayList<>(List.of("taskset", "-c", list()));
            pinned.addAll(command);
            return pinned;
        }

        void pin(long pid) {
            // It fails when a thread ends under it, and misses one that starts under it: hence more than one pass.
            long pinned = IntStream.range(0, 3)
                    .filter(pass -> start(List.of("taskset", "-a", "-p", "-c", list(), "" + pid), true)
                                    .onExit()
                                    .join()
                                    .exitValue()
                            == 0)
                    .count();
            if (pinned == 0) {
                throw new Failure("Cannot pin process " + pid + ".");
            }
        }
    }

    static String describe() {
        return "%s, %d cores (using %s), Java %s, %s %s."
                .formatted(
                        System.getProperty("os.arch").equals("amd64")
                                ? field("/proc/cpuinfo", "model name")
                                : System.getProperty("os.arch"),
                        Runtime.getRuntime().availableProcessors(),
                        Cores.BOTH.list(),
                        System.getProperty("java.version"),
                        System.getProperty("os.name"),
                        System.getProperty("os.version"));
    }

    static String jdkTool(String name) {
        return Path.of(System.getProperty("java.home"), "bin", name).toString();
    }

    static Duration cpuTime(long pid) {
        return ProcessHandle.of(pid)
                .flatMap(process -> process.info().totalCpuDuration())
                .orElseThrow(() -> new Failure("Process " + pid + " has died."));
    }

    static long residentBytes(long pid) {
        return 1024 * Long.parseLong(field("/proc/" + pid + "/status", "VmRSS").replace(" kB", ""));
    }

    /** What is left of a JVM's heap after a full collection, which this causes. */
    static long liveHeapBytes(long pid) {
        String histogram = output(start(List.of(jdkTool("jcmd"), "" + pid, "GC.class_histogram"), false));
        return Long.parseLong(histogram.substring(histogram.lastIndexOf(' ') + 1));
    }

    static Process start(List<String> command, boolean silent) {
        try {
            return new ProcessBuilder(command)
                    .redirectErrorStream(true)
                    .redirectOutput(silent ? ProcessBuilder.Redirect.DISCARD : ProcessBuilder.Redirect.PIPE)
                    .start();
        } catch (IOException missing) {
            throw new Failure("Cannot run " + command.get(0) + ": " + missing.getMessage() + ".");
        }
    }

    static String output(Process process) {
        try {
            String output = new String(process.getInputStream().readAllBytes(), UTF_8).strip();
            if (process.onExit().join().exitValue() != 0) {
                throw new Failure("A tool said: " + output);
            }
            return output;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static String field(String file, String name) {
        try {
            return Files.readAllLines(Path.of(file)).stream()
                    .filter(line -> line.startsWith(name))
                    .map(line -> line.substring(line.indexOf(':') + 1).strip())
                    .findFirst()
                    .orElseThrow(() -> new Failure(file + " has no " + name + "."));
        } catch (IOException unreadable) {
            throw new Failure("Cannot read " + file + ": the process has died, or this is not Linux.");
        }
    }
}
