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
        this(folder, port, "");
    }

    /** A server that takes only TLS. Its certificate, for 127.0.0.1, is signed by {@code ca.crt} in the folder. */
    static SystemPostgres tlsOnly(Path folder, int port) throws IOException {
        return new SystemPostgres(folder, port, """
                request="openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256"
                $request -subj /CN=authority -keyout ca.key -out ca.crt
                $request -subj /CN=database -keyout cluster/server.key -out cluster/server.crt -CA ca.crt -CAkey ca.key \\
                  -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1
                echo 'ssl = on' >> cluster/postgresql.conf
                echo 'hostssl all all 127.0.0.1/32 scram-sha-256' > cluster/pg_hba.conf
                """);
    }

    private SystemPostgres(Path folder, int port, String beforeStart) throws IOException {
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
        ProcessBuilder command =
                new ProcessBuilder(user.command("sh", "-ec", """
                echo "$PGPASSWORD" > password
                initdb -D cluster --username=postgres --pwfile=password --auth=scram-sha-256 --encoding=UTF8 --no-sync
                eval "$0"
                exec postgres -D cluster --listen_addresses=$PGHOST --unix_socket_directories=
                """, beforeStart)).directory(folder.toFile());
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

    /** Runs SQL as its superuser, and gives the rows. */
    String sql(String database, String sql) {
        return Shell.start(Path.of("."), environment, "psql", "-qAt", "-v", "ON_ERROR_STOP=1", "-c", sql, database)
                .expectExit(0)
                .strip();
    }

    @Override
    public void close() {
        server.close();
    }
}
