package dev.countersign.stack;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PostgresIT {
    private static Path data;
    private static Stack stack;
    private static Postgres postgres;

    @BeforeAll
    static void start(@TempDir Path folder) {
        data = folder.resolve("it's data, with spaces");
        stack = Stack.in(data).only().start();
        postgres = stack.postgres();
    }

    @AfterAll
    static void stop() {
        stack.close();
        assertThat(Ports.isFree(postgres.port())).isTrue();
    }

    @ParameterizedTest
    @ValueSource(strings = {"postgres", "auth", "books"})
    void everyRoleNeedsItsPassword(String role) {
        assertThatThrownBy(() -> connect(role, role, "a guess")).hasMessageContaining("password authentication failed");
    }

    @Test
    void neitherRoleEntersTheDatabaseOfTheOther() {
        assertThatThrownBy(() -> connect("auth", "books", postgres.password(Program.BOOKS)))
                .hasMessageContaining("permission denied for database");
        assertThatThrownBy(() -> connect("books", "auth", postgres.password(Program.AUTH)))
                .hasMessageContaining("permission denied for database");
    }

    @Test
    void commitsAreDurableAndOnlyLoopbackIsServed() throws SQLException {
        assertThat(query("SHOW fsync")).isEqualTo("on");
        assertThat(query("SHOW synchronous_commit")).isEqualTo("on");
        assertThat(query("SHOW listen_addresses")).isEqualTo("127.0.0.1");
        assertThat(query("SELECT lower('ÉΩ')")).isEqualTo("éω");
    }

    @Test
    void startsAfterKillEvenIfAStrangerNowHasItsProcessId() throws Exception {
        try (Connection connection = postgres.connect(Program.BOOKS);
                Statement statement = connection.createStatement()) {
            statement.execute("CREATE TABLE kept AS SELECT 'still here' AS words");
        }
        postgres.kill();
        Process stranger = new ProcessBuilder("sleep", "60").start();
        try {
            Files.writeString(data.resolve("postgres/postmaster.pid"), stranger.pid() + "\n");
            Files.writeString(data.resolve("pids/postgres"), stranger.pid() + " an-old-mark");
            postgres.stopLeftover();
            postgres.start();

            assertThat(query("SELECT words FROM kept")).isEqualTo("still here");
            assertThat(stranger.isAlive()).isTrue();
        } finally {
            stranger.destroy();
        }
    }

    @Test
    void secretsDifferAndAreTheOwnersAlone() throws Exception {
        try (Stream<Path> tree = Files.walk(data.resolve("secrets"))) {
            List<Path> all = tree.toList();
            for (Path path : all) {
                assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(path)))
                        .endsWith("------");
            }
            assertThat(all.stream().filter(Files::isRegularFile))
                    .map(Files::readString)
                    .hasSize(8)
                    .doesNotHaveDuplicates();
        }
    }

    @Test
    void aSecondStackOnTheDirectoryIsRefused() {
        assertThatThrownBy(() -> Stack.in(data).prepare()).hasMessageContaining("already running");
    }

    @Test
    void rootNeedsNoUserNamespace(@TempDir Path other) {
        assumeTrue(Unprivileged.NOBODY_ON_LINUX.works(), "Only root on Linux can become nobody");
        try (DataDirectory directory = DataDirectory.open(other)) {
            Postgres asNobody = new Postgres(directory, Ports.freeBlock(1), Unprivileged.NOBODY_ON_LINUX);
            try {
                asNobody.start();
                assertThat(ProcessHandle.of(asNobody.pid()).orElseThrow().info().user())
                        .contains("nobody");
            } finally {
                asNobody.stop();
            }
        }
    }

    private static void connect(String database, String role, String password) throws SQLException {
        DriverManager.getConnection("jdbc:postgresql://127.0.0.1:" + postgres.port() + "/" + database, role, password)
                .close();
    }

    private static String query(String sql) throws SQLException {
        try (Connection connection = postgres.connect(Program.BOOKS);
                Statement statement = connection.createStatement();
                ResultSet rows = statement.executeQuery(sql)) {
            assertThat(rows.next()).isTrue();
            return rows.getString(1);
        }
    }
}
