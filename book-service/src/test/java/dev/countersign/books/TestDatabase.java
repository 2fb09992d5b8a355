package dev.countersign.books;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import org.springframework.util.FileSystemUtils;

/** One PostgreSQL for all tests, at its least helpful: the C locale, and a role that only owns its database. */
public final class TestDatabase {
    private static Path directory;
    private static EmbeddedPostgres postgres;
    private static int port;

    private TestDatabase() {}

    static synchronized String url() {
        if (postgres == null) {
            start();
            execute("CREATE ROLE books LOGIN");
            execute("CREATE DATABASE books OWNER books");
            Runtime.getRuntime().addShutdownHook(new Thread(TestDatabase::remove));
        }
        return "postgresql://127.0.0.1:" + port + "/books";
    }

    public static Connection connect() throws SQLException {
        return postgres.getDatabase("books", "books").getConnection();
    }

    static void start() {
        try {
            directory = directory == null ? Files.createTempDirectory("books-postgres") : directory;
            postgres = EmbeddedPostgres.builder()
                    .setDataDirectory(directory)
                    .setCleanDataDirectory(false)
                    .setRegisterShutdownHook(false)
                    .setLocaleConfig("locale", "C")
                    .setPGStartupWait(Duration.ofMinutes(1))
                    .setPort(port)
                    .start();
            port = postgres.getPort();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    static void stop() throws IOException {
        postgres.close();
    }

    private static void remove() {
        try {
            stop();
            FileSystemUtils.deleteRecursively(directory);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static void execute(String sql) {
        try (Connection connection = postgres.getPostgresDatabase().getConnection();
                Statement statement = connection.createStatement()) {
            statement.execute(sql);
        } catch (SQLException e) {
            throw new IllegalStateException(e);
        }
    }
}
