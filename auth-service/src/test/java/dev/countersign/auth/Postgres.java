package dev.countersign.auth;

import static org.assertj.core.api.Assertions.assertThat;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.springframework.util.FileSystemUtils;

/** A real PostgreSQL server that can be stopped and started again on its port. */
final class Postgres {
    private final Path directory;
    private EmbeddedPostgres server;
    private int port;

    Postgres() {
        try {
            directory = Files.createTempDirectory("accounts-postgres");
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
        start();
        Runtime.getRuntime().addShutdownHook(new Thread(() -> {
            stop();
            FileSystemUtils.deleteRecursively(directory.toFile());
        }));
    }

    void start() {
        try {
            server = EmbeddedPostgres.builder()
                    .setDataDirectory(directory)
                    .setCleanDataDirectory(false)
                    .setRegisterShutdownHook(false)
                    .setPGStartupWait(Duration.ofSeconds(60))
                    .setPort(port)
                    .start();
            port = server.getPort();
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    void stop() {
        try {
            server.close();
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    String url(String database) {
        return "postgresql://127.0.0.1:" + port + "/" + database;
    }

    /** The first column of the answer, if the statement has one. */
    List<String> sql(String sql, Object... arguments) {
        try (Transaction transaction = new Transaction(true)) {
            return transaction.sql(sql, arguments);
        }
    }

    long number(String sql, Object... arguments) {
        return Long.parseLong(sql(sql, arguments).get(0));
    }

    Transaction begin() {
        return new Transaction(false);
    }

    /** Lets a test line requests up behind a lock that it holds, in a known order. */
    void awaitBlocked(int connections) {
        Rig.eventually(() -> assertThat(number("SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'"))
                .isEqualTo(connections));
    }

    /** Commits when it is closed. */
    final class Transaction implements AutoCloseable {
        private final Connection connection;

        private Transaction(boolean autoCommit) {
            try {
                connection = server.getPostgresDatabase().getConnection();
                connection.setAutoCommit(autoCommit);
            } catch (SQLException failure) {
                throw new IllegalStateException(failure);
            }
        }

        List<String> sql(String sql, Object... arguments) {
            try (PreparedStatement statement = connection.prepareStatement(sql)) {
                for (int i = 0; i < arguments.length; i++) {
                    statement.setObject(i + 1, arguments[i]);
                }
                List<String> values = new ArrayList<>();
                if (statement.execute()) {
                    try (ResultSet rows = statement.getResultSet()) {
                        while (rows.next()) {
                            values.add(rows.getString(1));
                        }
                    }
                }
                return values;
            } catch (SQLException failure) {
                throw new IllegalStateException(failure);
            }
        }

        @Override
        public void close() {
            try (connection) {
                connection.setAutoCommit(true);
            } catch (SQLException failure) {
                throw new IllegalStateException(failure);
            }
        }
    }
}
