package dev.countersign.books;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.countersign.books.Person.Response;
import dev.countersign.testing.LogOnlyOnFailure;
import io.r2dbc.pool.ConnectionPool;
import io.r2dbc.pool.PoolMetrics;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.locks.LockSupport;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.web.server.LocalManagementPort;

@Tag("heavy")
@ExtendWith(LogOnlyOnFailure.class)
class FaultsTest extends RunningService {
    private static final String BOOK = "{\"title\": \"Emma\", \"author\": \"Austen\"}";
    private static final String FILE = "title,author\nPersuasion,Austen\n";

    @Autowired
    ConnectionPool pool;

    @LocalManagementPort
    int managementPort;

    @Test
    void aThousandClientsHangUpAndEveryConnectionComesBack() throws Exception {
        String book = ada.add(BOOK);
        List<String> requests = List.of(
                request("GET", "/books?q=emma", "", 0),
                request("GET", book, "", 0),
                request("GET", "/books/export", "", 0),
                request("PATCH", book, BOOK, 0),
                request("POST", "/books", BOOK, 0),
                request("POST", "/books/import", FILE, 0),
                request("POST", "/books/import", FILE, 100));
        Random random = new Random(1);

        for (int i = 0; i < 1_000; i++) {
            try (Socket client = send(requests.get(i % requests.size()))) {
                client.setSoLinger(random.nextBoolean(), 0);
                LockSupport.parkNanos(random.nextInt(4_000_000));
            }
        }

        eventually(() -> {
            assertThat(metrics().acquiredSize() + metrics().pendingAcquireSize())
                    .isZero();
            assertThat(count("SELECT count(*) FROM pg_stat_activity WHERE state LIKE 'idle in transaction%'"))
                    .isZero();
        });
        eventually(() -> atOnce(8, i -> ada.imports(FILE)));
        ada.send("PATCH", book, "{pages: 1}").expect(200);
    }

    @Test
    void clientsWhoHangUpWhileTheirQueriesWaitLoseNoConnection() throws Exception {
        String book = ada.add(BOOK);
        List<Socket> clients = new ArrayList<>();
        try (Connection database = TestDatabase.connect();
                Statement statement = database.createStatement()) {
            statement.execute("BEGIN; LOCK books");
            for (int i = 0; i < 30; i++) {
                clients.add(send(request("PATCH", book, BOOK, 0)));
            }
            eventually(() ->
                    assertThat(metrics().acquiredSize()).isEqualTo(metrics().getMaxAllocatedSize()));
            for (Socket client : clients) {
                client.close();
            }
            statement.execute("COMMIT");
        }

        eventually(() -> assertThat(metrics().acquiredSize() + metrics().pendingAcquireSize())
                .isZero());
        ada.send("DELETE", book, "").expect(204);
    }

    @Test
    void stalledUploadsHoldNoConnectionAndHoldUpNobodyElse() throws IOException {
        List<Socket> stalled = new ArrayList<>();
        try {
            for (int i = 0; i < 12; i++) {
                stalled.add(send(request("POST", "/books/import", FILE, 100)));
            }

            eventually(() -> ada.upload(FILE.getBytes(UTF_8), "").expect(429));
            assertThat(somebody().imports(FILE).get("created").asInt()).isEqualTo(1);
            eventually(() -> assertThat(metrics().acquiredSize()).isZero());
        } finally {
            for (Socket client : stalled) {
                client.close();
            }
        }
        eventually(() -> ada.imports(FILE));
    }

    @Test
    void aDatabaseOutageIs503AndPassesByItself() throws IOException {
        String book = ada.add(BOOK);
        management("/actuator/health/readiness").expect(200);

        TestDatabase.stop();
        try {
            for (Response response : List.of(
                    ada.get(book),
                    ada.get("/books"),
                    ada.get("/books/export"),
                    ada.send("POST", "/books", BOOK),
                    ada.send("DELETE", book, ""),
                    ada.upload(FILE.getBytes(UTF_8), ""))) {
                assertThat(response.expect(503).json().get("code").asString()).isEqualTo("service_unavailable");
                assertThat(response.header("Retry-After")).isNotNull();
                assertThat(response.header("Content-Disposition")).isNull();
            }
            management("/actuator/health/readiness").expect(503);
            management("/actuator/health/liveness").expect(200);
        } finally {
            TestDatabase.start();
        }

        eventually(() -> atOnce(20, i -> ada.get(book).expect(200)));
        management("/actuator/health/readiness").expect(200);
    }

    @Test
    void connectionsThatDiedInARestartFailNoLaterRequest() throws IOException {
        String book = ada.add(BOOK);
        atOnce(20, i -> ada.get(book));

        TestDatabase.stop();
        TestDatabase.start();

        assertThat(atOnce(20, i -> ada.send("PATCH", book, "{pages: 1}").status()))
                .containsOnly(200);
    }

    @Test
    void metricsAreOnTheManagementPortOnly() {
        ada.get(ada.add(BOOK));

        eventually(() -> assertThat(management("/actuator/prometheus").text())
                .contains("r2dbc_pool_acquired_connections", "uri=\"/books/{id}\""));
        ada.get("/actuator/prometheus").expect(404);
    }

    private String request(String method, String path, String body, int bytesNeverSent) {
        return "%s %s HTTP/1.1\r\nHost: books\r\nAuthorization: Bearer %s\r\n".formatted(method, path, ada.token())
                + "Content-Type: application/json\r\nContent-Length: " + (body.length() + bytesNeverSent) + "\r\n\r\n"
                + body;
    }

    private Socket send(String request) throws IOException {
        Socket client = new Socket(InetAddress.getLoopbackAddress(), port);
        client.getOutputStream().write(request.getBytes(UTF_8));
        return client;
    }

    private Response management(String path) {
        return new Person(URI.create("http://127.0.0.1:" + managementPort), null).get(path);
    }

    private PoolMetrics metrics() {
        return pool.getMetrics().orElseThrow();
    }

    private static long count(String query) throws SQLException {
        try (Connection database = TestDatabase.connect();
                ResultSet result = database.createStatement().executeQuery(query)) {
            result.next();
            return result.getLong(1);
        }
    }

    private static void eventually(ThrowingRunnable assertion) {
        await().atMost(Duration.ofMinutes(1)).ignoreExceptions().untilAsserted(assertion);
    }
}
