package dev.countersign.service.database;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.countersign.service.settings.WrongSetting;
import io.r2dbc.pool.ConnectionPool;
import io.r2dbc.spi.ConnectionFactory;
import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.health.contributor.ReactiveHealthIndicator;
import org.springframework.boot.health.contributor.Status;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.r2dbc.core.DatabaseClient;
import org.springframework.transaction.ReactiveTransactionManager;
import org.springframework.transaction.reactive.TransactionalOperator;
import reactor.core.publisher.Mono;

@Tag("heavy")
@ExtendWith(OutputCaptureExtension.class)
class DatabaseTest {
    private static final String ENCODED = "hunter2%40%3A%2F%3F%23%25%26%3D+%20%C3%A9";
    private static Server server;

    @BeforeAll
    static void start(@TempDir Path folder) throws IOException, SQLException {
        server = Server.start(folder, "host all all samehost scram-sha-256", Map.of());
        server.execute(
                "CREATE ROLE \"shop@host\" LOGIN PASSWORD 'hunter2@:/?#%&=+ é'",
                "CREATE ROLE plain LOGIN PASSWORD 'hunter2@#?:+$x'",
                "CREATE DATABASE \"the shop+\" OWNER \"shop@host\"",
                "CREATE DATABASE plain OWNER plain");
    }

    @AfterAll
    static void stop() throws IOException {
        server.close();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            postgres://shop%40host:SECRET@127.0.0.1:PORT/the%20shop+                                | shop@host the shop+
            postgresql:///the%20shop+?host=localhost&port=PORT&user=shop@host&password=SECRET       | shop@host the shop+
            postgresql://plain:hunter2@#?:+$x@127.0.0.1:PORT                                      | plain plain
            postgres://shop%40host:SECRET@127.0.0.1:PORT/x?dbname=plain&keepalives=1&pgbouncer=true | shop@host plain
            postgres://shop%40host:SECRET@127.0.0.1:CLOSED,localhost:PORT/plain?target_session_attrs=read-write | shop@host plain
            """)
    void bothDriversReadAUrlAsLibpqDoes(String url, String expected, CapturedOutput output) throws Exception {
        int closed;
        try (var socket = new ServerSocket(0, 0, InetAddress.getLoopbackAddress())) {
            closed = socket.getLocalPort();
        }
        try (var shop = MigratingShop.start(
                fill(url).replace("CLOSED", String.valueOf(closed)),
                "--spring.r2dbc.username=loses",
                "--spring.r2dbc.password=loses")) {
            assertThat(shop.askBoth("SELECT current_user || ' ' || current_database()"))
                    .containsOnly(expected);
        }
        assertThat(output).doesNotContain("hunter2");
    }

    @Test
    void theUrlsSettingsReachBothDriversAndThoseOfThePoolOnlyRequests(CapturedOutput output) throws SQLException {
        try (var shop = MigratingShop.start(
                url() + "?application_name=till&currentSchema=sales&connect_timeout=20&connection_limit=1"
                        + "&options=-c%20work_mem%3D7MB%20--lock-timeout%3D9s",
                "--spring.r2dbc.properties.options=lock_timeout=1s;statement_timeout=12s")) {
            assertThat(shop.askBoth("""
                            SELECT concat_ws(' ', current_setting('application_name'), current_setting('search_path'),
                                current_setting('work_mem'), current_setting('lock_timeout'), current_setting('statement_timeout'))
                            """)).containsExactly("till sales 7MB 9s 12s", "till sales 7MB 9s 0");
            assertThat(shop.askR2dbc("SELECT 0.1::float8 + 0.2")).isEqualTo("0.30000000000000004");
        }
        assertThat(output).containsOnlyOnce("are ignored: [connection_limit]");
    }

    @Test
    void migrationsMayHaveARoleOfTheirOwn() throws SQLException {
        try (var shop = MigratingShop.start(url(), "--spring.flyway.user=postgres")) {
            assertThat(shop.askBoth("SELECT current_user")).containsExactly("shop@host", "postgres");
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            mysql://shop:hunter2@127.0.0.1/shop                                   | not the URL
            host=127.0.0.1 password=hunter2                                       | not the URL
            postgres://shop:hunter2/x@127.0.0.1/shop                              | %2F
            postgres://localhost:1/hunter2?a=b@127.0.0.1/shop                     | %2F
            postgres://shop:hunter2%zz@127.0.0.1/shop                             | %25
            postgres://shop:hunter2${x}@127.0.0.1/shop                            | %24
            postgres://shop:hunter2/shop                                          | port
            postgres://shop:hunter2@127.0.0.1:70000/shop                          | port
            postgres://shop:hunter2@%2Fvar%2Frun/shop                             | Unix socket
            postgres://shop@127.0.0.1/shop?password=a&hunter2                     | %26
            postgres://shop:hunter2@127.0.0.1/shop?sslmode=hunter2                | verify-full
            postgres://shop:hunter2@127.0.0.1/shop?sslmod=verify-full             | unknown TLS parameter sslmod
            postgres://shop:hunter2@127.0.0.1/shop?sslcrl=revoked.pem             | sslcrl, which is not supported
            postgres://shop:hunter2@127.0.0.1/shop?gssencmode=require             | gssencmode
            postgres://shop:hunter2@127.0.0.1/shop?sslmode=require&sslrootcert=no | sslrootcert that cannot be read
            postgres://shop:hunter2@127.0.0.1/shop?sslmode=require&sslrootcert=system | weak sslmode
            postgres://shop:hunter2@127.0.0.1/shop?connect_timeout=hunter2        | connect_timeout
            """)
    void aWrongUrlStopsTheStartWithItsFaultAndWithoutItsPassword(String url, String fault, CapturedOutput output) {
        assertThatThrownBy(() -> Shop.start(List.of(), List.of("--spring.r2dbc.url=r2dbc:" + url)))
                .matches(failure -> NestedExceptionUtils.getMostSpecificCause(failure) instanceof WrongSetting);

        assertThat(output).contains("COUNTERSIGN_DB_URL", fault).doesNotContain("hunter2", "\tat ");
    }

    @ParameterizedTest
    @ValueSource(strings = {"r2dbc:%s", "r2dbc:pool:%s?maxSize=10"})
    void aFailedTransactionUndoesWhatWentThroughEitherBean(String form) {
        try (var shop = Shop.start(List.of(), List.of("--spring.r2dbc.url=" + form.formatted(url())))) {
            DatabaseClient starters = shop.getBean(DatabaseClient.class);
            DatabaseClient own = DatabaseClient.create(shop.getBean(ConnectionFactory.class));
            starters.sql("CREATE TABLE IF NOT EXISTS orders (id integer)")
                    .then()
                    .block();

            Mono<Void> work = own.sql("INSERT INTO orders VALUES (1)")
                    .then()
                    .then(starters.sql("INSERT INTO orders VALUES (2)").then())
                    .then(Mono.error(new IllegalStateException("out of stock")));
            assertThatThrownBy(() -> TransactionalOperator.create(shop.getBean(ReactiveTransactionManager.class))
                            .transactional(work)
                            .block())
                    .hasMessage("out of stock");

            assertThat(Shop.ask(shop, "SELECT count(*) FROM orders")).isEqualTo("0");
            assertThat(shop.getBean(ConnectionFactory.class)).isInstanceOf(ConnectionPool.class);
        }
    }

    @ParameterizedTest
    @CsvSource({"any, UP", "read-write, DOWN"})
    void aReadOnlyDatabaseIsHealthyOnlyForThoseWhoDoNotWrite(String target, String status) {
        String url = url() + "?options=-cdefault_transaction_read_only%3Don&target_session_attrs=" + target;
        try (var shop = Shop.start(List.of(), List.of("--spring.r2dbc.url=r2dbc:" + url))) {
            var health = shop.getBean(ReactiveHealthIndicator.class).health().block();

            assertThat(health.getStatus()).isEqualTo(new Status(status));
            assertThat(health.getDetails().toString().contains("read-only")).isEqualTo(status.equals("DOWN"));
        }
    }

    @Test
    void itNeedsNeitherThePoolNorFlywayNorJdbc(@TempDir Path folder) throws Exception {
        String classPath = Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
                .filter(entry -> !Path.of(entry)
                        .getFileName()
                        .toString()
                        .matches("(r2dbc-pool|reactor-pool|postgresql-|.*flyway|.*jdbc).*"))
                .collect(Collectors.joining(File.pathSeparator));
        Path log = folder.resolve("shop.log");
        Process shop = new ProcessBuilder(
                        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                        "-XX:TieredStopAtLevel=1",
                        "-cp",
                        classPath,
                        Shop.class.getName(),
                        "SELECT 6 * 7",
                        "--spring.r2dbc.url=r2dbc:" + url())
                .redirectErrorStream(true)
                .redirectOutput(log.toFile())
                .start();
        try {
            assertThat(shop.waitFor(2, TimeUnit.MINUTES)).isTrue();
        } finally {
            shop.destroyForcibly();
        }

        assertThat(classPath).contains("r2dbc-postgresql").doesNotContain("r2dbc-pool");
        assertThat(Files.readString(log)).contains("Result: 42");
    }

    private static String url() {
        return fill("postgresql://shop%40host:SECRET@127.0.0.1:PORT/the%20shop+");
    }

    private static String fill(String url) {
        return url.replace("SECRET", ENCODED).replace("PORT", String.valueOf(server.port()));
    }
}
