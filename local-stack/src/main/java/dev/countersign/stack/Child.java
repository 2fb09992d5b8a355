package dev.countersign.stack;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** A server process of the stack. It can be stopped or killed, and started again. */
public abstract sealed class Child permits Instance, Postgres, Peer {
    private static final Duration START_LIMIT = Duration.ofMinutes(3);
    private static final Duration STOP_LIMIT = Duration.ofSeconds(40);
    private static final int LOG_LINES_SHOWN = 25;

    private final String name;
    private final String stopSignal;
    private final Path log;
    private final Path pidFile;
    private volatile @Nullable Process process;
    private volatile long logSizeAtLaunch;
    private boolean retired;

    Child(String name, String stopSignal, DataDirectory data) {
        this(
                name,
                stopSignal,
                data.folder("logs").resolve(name + ".log"),
                data.folder("pids").resolve(name));
    }

    Child(String name, String stopSignal, Path log, Path pidFile) {
        this.name = name;
        this.stopSignal = stopSignal;
        this.log = log;
        this.pidFile = pidFile;
    }

    /** The command. If it contains the mark, a later launcher can know the process for certain. */
    abstract ProcessBuilder command(String mark) throws IOException;

    abstract List<Integer> ports();

    public abstract boolean isReady();

    public final String name() {
        return name;
    }

    /** Standard output and error of all its starts. */
    public final Path log() {
        return log;
    }

    public final boolean isRunning() {
        Process current = process;
        return current != null && current.isAlive();
    }

    public final long pid() {
        Process current = process;
        if (current == null) {
            throw new IllegalStateException(name + " was never started");
        }
        return current.pid();
    }

    public final void start() {
        launch();
        awaitReady();
    }

    /** Starts the process, unless it runs, and does not wait for it. */
    public final synchronized void launch() {
        if (retired) {
            throw new StackFailure("The stack was stopped before " + name + " could start.");
        }
        if (isRunning()) {
            return;
        }
        String mark = UUID.randomUUID().toString();
        try {
            logSizeAtLaunch = Files.exists(log) ? Files.size(log) : 0;
            Process started = command(mark)
                    .redirectErrorStream(true)
                    .redirectOutput(Redirect.appendTo(log.toFile()))
                    .start();
            process = started;
            Processes.signalWhenThisJvmEnds(started, stopSignal);
            Files.writeString(pidFile, started.pid() + " " + mark);
        } catch (IOException e) {
            throw new StackFailure("Cannot start " + name, e);
        }
    }

    public final void awaitReady() {
        await(this::isReady, "did not become ready");
    }

    final void await(BooleanSupplier condition, String otherwise) {
        boolean inTime = Polling.until(START_LIMIT, () -> !isRunning() || condition.getAsBoolean());
        if (!inTime || !isRunning()) {
            throw new StackFailure("%s %s. The end of %s:%n%s"
                    .formatted(name, inTime ? "stopped while starting" : otherwise, log, endOfLog()));
        }
    }

    /** Shuts it down gracefully, and kills it if that takes too long. */
    public final synchronized void stop() {
        if (isRunning()) {
            Processes.signal(pid(), stopSignal);
            if (!Polling.until(STOP_LIMIT, () -> !isRunning())) {
                kill();
            }
        }
    }

    /** As kill -9 does. */
    public final synchronized void kill() {
        if (isRunning()) {
            List<ProcessHandle> workers = ProcessHandle.of(pid()).stream()
                    .flatMap(ProcessHandle::descendants)
                    .toList();
            Processes.signal(pid(), "KILL");
            workers.forEach(ProcessHandle::destroyForcibly);
            Polling.until(STOP_LIMIT, () -> !isRunning());
        }
    }

    /** Stops it for good, even if another thread is about to start it. */
    final synchronized void retire() {
        retired = true;
        stop();
    }

    /** Begins to retire it, and does not wait. */
    final synchronized void giveNotice() {
        retired = true;
        if (isRunning()) {
            Processes.signal(pid(), stopSignal);
        }
    }

    /** Ends the process of this name that a killed launcher left behind, if there is one. */
    final void stopLeftover() {
        try {
            String[] pidAndMark =
                    Files.exists(pidFile) ? Files.readString(pidFile).split(" ", -1) : new String[0];
            if (pidAndMark.length != 2 || pidAndMark[1].isEmpty()) {
                return;
            }
            long pid = Long.parseLong(pidAndMark[0]);
            for (String signal : List.of(stopSignal, "KILL")) {
                if (Processes.runsWith(pid, pidAndMark[1])) {
                    Processes.signal(pid, signal);
                    Polling.until(STOP_LIMIT, () -> !Processes.runsWith(pid, pidAndMark[1]));
                    // A dying process loses its command line a moment before its sockets.
                    Polling.until(Duration.ofSeconds(2), () -> ports().stream().allMatch(Ports::isFree));
                }
            }
        } catch (IOException | NumberFormatException e) {
            throw new StackFailure("Cannot read " + pidFile, e);
        }
    }

    private String endOfLog() {
        try (InputStream in = Files.newInputStream(log)) {
            in.skipNBytes(logSizeAtLaunch);
            List<String> lines = new String(in.readAllBytes(), UTF_8)
                    .lines()
                    .filter(line -> !line.isBlank() && !line.startsWith("\t"))
                    .toList();
            return String.join("\n", lines.subList(Math.max(0, lines.size() - LOG_LINES_SHOWN), lines.size()));
        } catch (IOException e) {
            return "(unreadable: " + e + ")";
        }
    }
}
