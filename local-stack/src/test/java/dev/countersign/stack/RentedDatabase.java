package dev.countersign.stack;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * PostgreSQL as a host rents it out, with TLS only and an administrator who is no superuser, and the three programs
 * beside it. The administrator has run databases.sql.
 */
final class RentedDatabase implements AutoCloseable {
    static final List<Program> SERVICES = List.of(Program.AUTH, Program.BOOKS);
    static final String PASSWORD = "hunter2 @:/?#%&=+$x";

    final int port = Ports.freeBlock(1);
    final SystemPostgres postgres;
    final Stack stack;
    final Path authority;
    private final Path folder;

    RentedDatabase(Path folder) throws IOException {
        this.folder = folder;
        authority = folder.resolve("server/ca.crt");
        stack = Stack.in(folder.resolve("stack"))
                .jvmOptions(Replicas.QUICK_START.toArray(String[]::new))
                .environment(Program.GATEWAY, "ACCOUNTS_REQUESTS_PER_MINUTE", "1000000")
                .prepare();
        postgres = SystemPostgres.tlsOnly(folder.resolve("server"), port);
        postgres.sql("postgres", "CREATE ROLE tenant LOGIN CREATEROLE CREATEDB PASSWORD '" + PASSWORD + "'");
        for (Program service : SERVICES) {
            Path secrets = Files.createDirectories(folder.resolve("secrets/" + service.module()));
            Files.writeString(secrets.resolve("COUNTERSIGN_DB_PASSWORD"), PASSWORD);
        }
        asAdministrator("SECRETS=secrets psql -v ON_ERROR_STOP=1 -f \"$SOURCE/config/databases.sql\"");
    }

    String asAdministrator(String script) {
        Map<String, String> environment = new HashMap<>(postgres.environment());
        environment.putAll(Map.of("PGUSER", "tenant", "PGPASSWORD", PASSWORD, "PGDATABASE", "postgres"));
        environment.put("SOURCE", Project.file("").toString());
        return Shell.script(folder, environment, script);
    }

    /** Starts the programs, or the services anew, with nothing but a URL for their databases. It does not wait. */
    void launch(int databasePort, String query) {
        for (Program service : SERVICES) {
            Instance instance = instance(service);
            instance.kill();
            instance.environment().keySet().removeIf(name -> name.startsWith("COUNTERSIGN_DB_"));
            String name = Postgres.database(service);
            String password = URLEncoder.encode(PASSWORD, UTF_8).replace("+", "%20");
            instance.environment()
                    .put(
                            "COUNTERSIGN_DB_URL",
                            "%s://%s:%s@127.0.0.1:%d/%s%s"
                                    .formatted(
                                            service == Program.AUTH ? "postgresql" : "postgres",
                                            name,
                                            password,
                                            databasePort,
                                            name,
                                            query));
        }
        stack.instances().forEach(Child::launch);
    }

    void awaitReady() {
        stack.instances().forEach(Child::awaitReady);
        instance(Program.GATEWAY).awaitRevocations();
    }

    Instance instance(Program program) {
        return stack.instance(program, 0);
    }

    Answer readiness(Program program) {
        return Api.at(instance(program).managementUri()).get("/actuator/health/readiness");
    }

    String log(Program program) {
        return Shell.read(instance(program).log());
    }

    Connection connect(String role, String database) throws SQLException {
        return DriverManager.getConnection("jdbc:postgresql://127.0.0.1:" + port + "/" + database, role, PASSWORD);
    }

    @Override
    public void close() {
        try (postgres) {
            stack.instances().forEach(Child::kill);
            stack.close();
        }
    }
}
