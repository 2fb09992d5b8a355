package dev.countersign.service.database;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.Map;

/** A real PostgreSQL server, with rules of its own for everyone but the superuser. */
record Server(EmbeddedPostgres postgres) implements AutoCloseable {

    static Server start(Path folder, String rules, Map<String, String> settings) throws IOException {
        Path file = Files.writeString(folder.resolve("pg_hba.conf"), "host all postgres samehost trust\n" + rules);
        EmbeddedPostgres.Builder builder = EmbeddedPostgres.builder()
                .setPGStartupWait(Duration.ofMinutes(1))
                .setServerConfig("hba_file", file.toString());
        settings.forEach(builder::setServerConfig);
        return new Server(builder.start());
    }

    int port() {
        return postgres.getPort();
    }

    void execute(String... statements) throws SQLException {
        try (Connection connection = postgres.getPostgresDatabase().getConnection();
                Statement statement = connection.createStatement()) {
            for (String sql : statements) {
                statement.execute(sql);
            }
        }
    }

    @Override
    public void close() throws IOException {
        postgres.close();
    }
}
