package dev.countersign.stack;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** A real PostgreSQL server with durable commits, a password for every role, and a database for each service. */
public final class Postgres extends Child {
    static final int PORT_OFFSET = 4;
    private static final String PASSWORD = "COUNTERSIGN_DB_PASSWORD";

    private final DataDirectory data;
    private final Path cluster;
    private final int port;
    private final Unprivileged user;

    Postgres(DataDirectory data, int port, Unprivileged user) {
        // INT is PostgreSQL's fast shutdown; after TERM it would wait for every client to leave.
        super("postgres", "INT", data);
        this.data = data;
        this.cluster = data.root().resolve("postgres");
        this.port = port;
        this.user = user;
    }

    public int port() {
        return port;
    }

    /** The name of the service's database, and of its role. */
    public static String database(Program service) {
        return switch (service) {
            case AUTH -> "auth";
            case BOOKS -> "books";
            case GATEWAY -> throw new IllegalArgumentException("The gateway has no database");
        };
    }

    public String password(Program service) {
        return data.secret(service.module(), PASSWORD);
    }

    /** A connection to the service's database, as its role. */
    public Connection connect(Program service) throws SQLException {
        return DriverManager.getConnection("jdbc:" + url(database(service)), database(service), password(service));
    }

    public Connection connectAsSuperuser() throws SQLException {
        return DriverManager.getConnection("jdbc:" + url("postgres"), "postgres", superuserPassword());
    }

    /** What the service needs to find its database. */
    public Map<String, String> environmentFor(Program service) {
        return Map.of(
                "COUNTERSIGN_DB_URL",
                url(database(service)),
                "COUNTERSIGN_DB_USER",
                database(service),
                PASSWORD,
                password(service));
    }

    @Override
    public boolean isReady() {
        try (Connection connection = connectAsSuperuser()) {
            return !connection.isClosed();
        } catch (SQLException e) {
            if ("28P01".equals(e.getSQLState())) {
                throw new StackFailure("The passwords in %s do not belong to the database in %s. Restore both together."
                        .formatted(data.folder("secrets"), cluster));
            }
            return false;
        }
    }

    @Override
    List<Integer> ports() {
        return List.of(port);
    }

    @Override
    ProcessBuilder command(String mark) throws IOException {
        if (!Files.isDirectory(cluster)) {
            createCluster();
        }
        user.handOver(cluster);
        removeStaleLock();
        return new ProcessBuilder(ProcessGroups.inANewGroup(user.command(
                PostgresBinaries.path("postgres"),
                "-D",
                cluster.toString(),
                "--cluster_name=" + mark,
                "--listen_addresses=" + Ports.LOOPBACK,
                "--port=" + port,
                "--unix_socket_directories=",
                "--fsync=on",
                "--synchronous_commit=on")));
    }

    /** The cluster gets its name only once it is complete, so an interrupted first start is simply done again. */
    private void createCluster() throws IOException {
        DataDirectory.deleteTree(data.root().resolve("postgres.new"));
        Path draft = data.folder("postgres.new");
        user.handOver(draft);
        require(Processes.run(
                user.command(
                        PostgresBinaries.path("initdb"),
                        "--pgdata=" + draft,
                        "--username=postgres",
                        "--auth-host=scram-sha-256",
                        "--auth-local=reject",
                        "--encoding=UTF8",
                        "--locale=C",
                        "--locale-provider=builtin",
                        "--builtin-locale=C.UTF-8"),
                ""));
        require(Processes.run(
                user.command(
                        PostgresBinaries.path("postgres"),
                        "--single",
                        "-D",
                        draft.toString(),
                        "--exit_on_error=on",
                        "--log_min_error_statement=panic",
                        "postgres"),
                rolesAndDatabases()));
        Files.move(draft, cluster, StandardCopyOption.ATOMIC_MOVE);
    }

    private String rolesAndDatabases() throws IOException {
        String script = Files.readAllLines(Project.file("config/databases.sql")).stream()
                .filter(line -> line.endsWith(";") && !line.startsWith("--"))
                .collect(Collectors.joining("\n", "", "\n"));
        return script.replace(":'auth_password'", literal(password(Program.AUTH)))
                        .replace(":'books_password'", literal(password(Program.BOOKS)))
                + "ALTER ROLE postgres PASSWORD " + literal(superuserPassword()) + ";\n";
    }

    /** PostgreSQL takes any process with the recorded id for a running server, even a zombie or a stranger. */
    private void removeStaleLock() throws IOException {
        Path lock = cluster.resolve("postmaster.pid");
        if (Files.exists(lock)) {
            String pid = Files.readString(lock).lines().findFirst().orElse("");
            if (!pid.matches("\\d+") || !Processes.runsWith(Long.parseLong(pid), "postgres")) {
                Files.delete(lock);
            }
        }
    }

    private String superuserPassword() {
        return data.secret("postgres", "POSTGRES_PASSWORD");
    }

    private String url(String database) {
        return "postgresql://" + Ports.LOOPBACK + ":" + port + "/" + database;
    }

    private static String literal(String text) {
        return "'" + text.replace("'", "''") + "'";
    }

    private static void require(Processes.Result result) {
        if (!result.succeeded()) {
            throw new StackFailure("Cannot create the database:\n" + result.output());
        }
    }
}
