package dev.countersign.stack;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;

/** A new, empty server of the PostgreSQL that the operating system's packages installed. */
final class SystemPostgres implements AutoCloseable {
    private final Map<String, String> environment;
    private final Peer server;

    SystemPostgres(Path folder, int port) throws IOException {
        Path tools;
        try (Stream<Path> versions = Files.list(Path.of("/usr/lib/postgresql"))) {
            tools = versions.max(Comparator.naturalOrder()).orElseThrow().resolve("bin");
        }
        environment = Map.of(
                "PATH",
                tools + ":" + System.getProperty("java.home") + "/bin:" + System.getenv("PATH"),
                "PGHOST",
                Ports.LOOPBACK,
                "PGPORT",
                String.valueOf(port),
                "PGUSER",
                "postgres",
                "PGPASSWORD",
                UUID.randomUUID().toString());
        Unprivileged user = Unprivileged.onThisMachine();
        user.handOver(Files.createDirectories(folder));
        ProcessBuilder command = new ProcessBuilder(user.command("sh", "-ec", """
                echo "$PGPASSWORD" > password
                initdb -D cluster --username=postgres --pwfile=password --auth=scram-sha-256 --encoding=UTF8 --no-sync
                exec postgres -D cluster --listen_addresses=$PGHOST --unix_socket_directories=
                """)).directory(folder.toFile());
        command.environment().putAll(environment);
        server = Peer.start(
                "postgres",
                folder,
                command,
                () -> Shell.start(folder, environment, tools.resolve("pg_isready"))
                                .exitCode()
                        == 0);
    }

    /** Makes psql, pg_dump and pg_restore reach it as its superuser. */
    Map<String, String> environment() {
        return environment;
    }

    @Override
    public void close() {
        server.close();
    }
}
