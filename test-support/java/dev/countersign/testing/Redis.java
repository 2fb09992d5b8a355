package dev.countersign.testing;

import static dev.countersign.testing.Eventually.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** A real Redis on loopback, with a password. It saves no data unless it is told to, so it starts empty each time. */
public final class Redis implements AutoCloseable {
    public static final String PASSWORD = "hunter2";

    public final int port = Wire.freePort();
    private final Path config;
    private final boolean sentinel;
    private Process process;

    /** Starts with these further lines of redis.conf. */
    public Redis(String... settings) {
        config = Scratch.file(
                "redis.conf",
                "bind 127.0.0.1\nport %d\nrequirepass %s\nsave \"\"\n%s\n"
                        .formatted(port, PASSWORD, String.join("\n", settings)));
        sentinel = String.join("", settings).startsWith("sentinel");
        start();
    }

    /** A Sentinel that knows the primary as {@code main}, and fails over only when it is told to. */
    public static Redis sentinelOf(Redis primary) {
        return new Redis(
                "sentinel monitor main 127.0.0.1 " + primary.port + " 1",
                "sentinel auth-pass main " + PASSWORD,
                "sentinel down-after-milliseconds main 600000",
                "sentinel failover-timeout main 3000");
    }

    /** The URI by which a gateway asks this Sentinel, after one that is down. */
    public String sentinelUri() {
        return "redis-sentinel://default:%s@127.0.0.1:1,127.0.0.1:%d?sentinelPassword=%1$s#main"
                .formatted(PASSWORD, port);
    }

    /** What {@code SAVE} writes, and a start reads. */
    public Path snapshot() {
        return config.resolveSibling("dump.rdb");
    }

    public void pause() {
        signal("-STOP");
    }

    public void resume() {
        signal("-CONT");
    }

    private void signal(String signal) {
        run(new ProcessBuilder("sh", "-c", "kill " + signal + " " + process.pid()))
                .onExit()
                .join();
    }

    /** Does nothing if it is running. */
    public void start() {
        if (process == null || !process.isAlive()) {
            process = run(new ProcessBuilder(
                            sentinel
                                    ? List.of("redis-server", config.toString(), "--sentinel")
                                    : List.of("redis-server", config.toString()))
                    .directory(config.getParent().toFile())
                    .redirectOutput(config.resolveSibling("log").toFile()));
            eventually(() -> assertThat(cli("ping")).isEqualTo("PONG"));
        }
    }

    public String cli(String... arguments) {
        Process cli = run(new ProcessBuilder(Stream.concat(
                        Stream.of("redis-cli", "-c", "--no-auth-warning", "-a", PASSWORD, "-p", "" + port),
                        Stream.of(arguments))
                .toList()));
        try {
            return new String(cli.getInputStream().readAllBytes(), UTF_8).strip();
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    private static Process run(ProcessBuilder command) {
        try {
            return command.redirectErrorStream(true).start();
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    /** Kills it. */
    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }

    /** Its URI, for placeholders. */
    @Override
    public String toString() {
        return "redis://:" + PASSWORD + "@127.0.0.1:" + port;
    }
}
