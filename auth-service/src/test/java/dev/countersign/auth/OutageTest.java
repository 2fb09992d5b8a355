package dev.countersign.auth;

import static dev.countersign.auth.Replica.PASSWORD;
import static dev.countersign.auth.Replica.newAddress;
import static dev.countersign.auth.Rig.ONE;
import static dev.countersign.auth.Rig.POSTGRES;
import static dev.countersign.auth.Rig.TWO;
import static dev.countersign.auth.Rig.age;
import static dev.countersign.auth.Rig.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.LogOnlyOnFailure;
import io.r2dbc.pool.ConnectionPool;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(LogOnlyOnFailure.class)
class OutageTest {

    @AfterEach
    void bothReplicasRecover() {
        eventually(() -> Stream.of(ONE, TWO)
                .forEach(replica -> replica.actuator("health/readiness").is(200)));
    }

    @Test
    void anOutageIs503AndAfterItTheFirstRequestWorksAndNoRevocationIsLost() {
        String email = ONE.register();
        Login login = ONE.logIn(email);
        Login endedBefore = ONE.logIn(email);
        ONE.logout(endedBefore).send().is(204);
        // Fills the other pool with connections that will be dead.
        Call.atOnce(40, i -> TWO.call("GET /auth/sessions").as(login));

        try (Feed feed = new Feed(ONE)) {
            feed.await("synced");
            POSTGRES.stop();
            try {
                assertThat(feed.awaitEnd().statusCode()).isEqualTo(200);
                for (Call call : List.of(
                        ONE.login(email, PASSWORD),
                        ONE.registration(newAddress(), PASSWORD),
                        ONE.refresh(login),
                        ONE.logout(login),
                        ONE.call("POST /auth/password-reset").json("email", email),
                        ONE.call("GET /internal/revocations").as(Feed.GATEWAY))) {
                    assertThat(call.send().isRefused(503, "service_unavailable").header("Retry-After"))
                            .isNotNull();
                }
                Visitor browser = new Visitor();
                browser.logIn(Visitor.request(), email).shows(503, "not possible right now");
                browser.refresh(login).send().isOAuthError(503, "temporarily_unavailable");
                ONE.actuator("health/readiness").is(503);
                ONE.actuator("health/liveness").is(200);
                ONE.call("GET /.well-known/jwks.json").send().is(200);
            } finally {
                POSTGRES.start();
            }
        }

        TWO.logout(login).send().is(204);
        bothReplicasRecover();
        ONE.assertEnded(login);
        ONE.assertEnded(endedBefore);
    }

    @Test
    void aLogoutWhileNoReplicaListensIsInTheNextSnapshot() {
        Login login = ONE.newcomer();
        try (Feed feed = new Feed(ONE);
                var transaction = POSTGRES.begin()) {
            feed.await("synced");
            // The session ends in the same instant in which every listener loses its connection.
            transaction.sql("DELETE FROM sessions WHERE id = ?", login.session());
            transaction.sql(
                    "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE query IN ('SELECT 1', 'LISTEN revocations')");
            transaction.sql("COMMIT");

            feed.awaitEnd();
            assertThat(feed.sessions()).doesNotContain(login.session().toString());
        }

        bothReplicasRecover();
        ONE.assertEnded(login);
    }

    @Test
    void aRequestWhoseConnectionDiesInMidTransactionIs503AndChangesNothing() {
        Login login = ONE.newcomer();
        try (var gate = POSTGRES.begin()) {
            gate.sql("SELECT 1 FROM refresh_tokens WHERE session_id = ? FOR UPDATE", login.session());
            CompletableFuture<Response> refresh = ONE.refresh(login).start();
            POSTGRES.awaitBlocked(1);
            POSTGRES.sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE wait_event_type = 'Lock'");

            refresh.join().isRefused(503, "service_unavailable");
        }

        age(login, "1 minute");
        ONE.refresh(login).send().is(200);
    }

    @Test
    void everyConnectionComesBackAfterAThousandHangUpsInMidQuery() throws IOException {
        Login login = ONE.newcomer();
        String token = Rig.GATEWAY.token(login.caller());
        var pool = ONE.bean(ConnectionPool.class).getMetrics().orElseThrow();
        for (int round = 0; round < 10; round++) {
            List<Socket> clients = new ArrayList<>();
            try (var gate = POSTGRES.begin()) {
                gate.sql("LOCK TABLE sessions");
                for (int i = 0; i < 100; i++) {
                    clients.add(
                            i % 2 == 0
                                    ? open("GET /auth/sessions", token, "")
                                    : open("POST /auth/refresh", "", "{\"refresh_token\": \"x\"}"));
                }
                eventually(() -> assertThat(pool.pendingAcquireSize()).isGreaterThan(50));
                for (Socket client : clients) {
                    client.close();
                }
            }
            eventually(() ->
                    assertThat(pool.acquiredSize() + pool.pendingAcquireSize()).isZero());
        }

        assertThat(
                        POSTGRES.sql(
                                "SELECT query FROM pg_stat_activity WHERE state = 'idle in transaction' AND xact_start < now() - interval '1 second'"))
                .isEmpty();
        ONE.refresh(login).send().is(200);
    }

    @Test
    @Tag("heavy") // It waits out the pool's real timeout.
    void requestsThatWaitTooLongForAConnectionGet503AndLeakNone() {
        Login login = ONE.newcomer();
        var pool = ONE.bean(ConnectionPool.class).getMetrics().orElseThrow();
        List<CompletableFuture<Response>> responses;
        try (var gate = POSTGRES.begin()) {
            gate.sql("LOCK TABLE sessions");
            responses = Stream.generate(
                            () -> ONE.call("GET /accounts/me").as(login).start())
                    .limit(200)
                    .toList();
            // Connections come free just as the waits for them run out.
            CompletableFuture.anyOf(responses.toArray(CompletableFuture[]::new)).join();
        }

        assertThat(responses.stream().map(response -> response.join().status())).containsOnly(200, 503);
        eventually(() ->
                assertThat(pool.acquiredSize() + pool.pendingAcquireSize()).isZero());
    }

    private static Socket open(String line, String token, String body) throws IOException {
        Socket socket = new Socket(InetAddress.getLoopbackAddress(), ONE.uri("").getPort());
        socket.setSoLinger(true, 0);
        String request = line + " HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer " + token
                + "\r\nContent-Type: application/json\r\nContent-Length: " + body.length() + "\r\n\r\n" + body;
        socket.getOutputStream().write(request.getBytes(UTF_8));
        return socket;
    }
}
