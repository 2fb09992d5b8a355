package dev.countersign.stack;

import static dev.countersign.stack.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The packaged services behind the PgBouncer of Debian's packages, which is told to ignore no startup parameter. */
@Tag("heavy")
class PgBouncerIT {
    private final int port = Ports.freeBlock(1);

    @TempDir
    Path folder;

    @Test
    void inTransactionModeTheAuthServiceSaysWhyItIsNotReadyAndInSessionModeAllWorks() throws IOException {
        try (RentedDatabase database = new RentedDatabase(folder)) {
            Api gateway = Api.at(database.stack.uri());
            Person ada;
            try (Peer pooler = pgBouncer("transaction", database)) {
                database.launch(port, "");
                database.instance(Program.GATEWAY).awaitReady();
                database.instance(Program.BOOKS).awaitReady();

                eventually(() -> assertThat(
                                database.readiness(Program.AUTH).expect(503).body())
                        .contains("NOTIFY", "transaction mode"));
                eventually(() -> assertThat(database.log(Program.AUTH)).containsOnlyOnce("transaction mode"));
                ada = Person.register(gateway);
                gateway.as(ada).get("/books").expectProblem(503, "service_unavailable");
                assertThat(Shell.read(pooler.log())).doesNotContain("unsupported startup parameter");
            }

            try (Peer pooler = pgBouncer("session", database)) {
                database.awaitReady();
                assertThatBooksWork(gateway.as(ada), "session");
                Person leaving = ada.inAnotherSession(gateway);
                gateway.as(leaving).post("/auth/logout").expect(204);
                eventually(() -> gateway.as(leaving).get("/books").expectProblem(401, "token_revoked"));

                database.launch(port, "");
                database.awaitReady();
                gateway.as(ada.refreshed(gateway)).get("/books").expect(200);
                assertThat(Shell.read(pooler.log())).doesNotContain("unsupported startup parameter");
            }

            try (Peer pooler = pgBouncer("transaction", database)) {
                database.instance(Program.BOOKS).awaitReady();
                assertThatBooksWork(gateway.as(ada), "transaction");
                eventually(() -> assertThat(
                                database.readiness(Program.AUTH).expect(503).body())
                        .contains("transaction mode"));
                eventually(() -> assertThat(
                                Api.at(database.instance(Program.GATEWAY).managementUri())
                                        .get("/actuator/health/revocations")
                                        .text("status"))
                        .isIn("DEGRADED", "DOWN"));
                assertThat(pooler.isRunning()).isTrue();
            }
        }
    }

    private static void assertThatBooksWork(Api reader, String word) {
        IntStream.range(0, 30).parallel().forEach(i -> {
            String book = "/books/" + reader.addBook(word + " " + i).expect(201).text("id");
            assertThat(reader.get(book).expect(200).text("title")).isEqualTo(word + " " + i);
        });
        reader.send("POST", "/books/import", BodyPublishers.ofString("title,author\n" + word + ",Le Guin\n"))
                .expect(200);
        assertThat(reader.get("/books?q=" + word).expect(200).each("title")).hasSize(31);
    }

    private Peer pgBouncer(String mode, RentedDatabase database) throws IOException {
        Path home = Files.createTempDirectory(folder, mode);
        Files.writeString(
                home.resolve("users"),
                "\"auth\" \"%s\"\n\"books\" \"%s\"\n".formatted(RentedDatabase.PASSWORD, RentedDatabase.PASSWORD));
        Files.writeString(home.resolve("pgbouncer.ini"), """
                [databases]
                * = host=127.0.0.1 port=%d
                [pgbouncer]
                listen_addr = 127.0.0.1
                listen_port = %d
                unix_socket_dir =
                auth_type = scram-sha-256
                auth_file = users
                server_tls_sslmode = require
                pool_mode = %s
                """.formatted(database.port, port, mode));
        Unprivileged user = Unprivileged.onThisMachine();
        user.handOver(home);
        ProcessBuilder command =
                new ProcessBuilder(user.command("/usr/sbin/pgbouncer", "pgbouncer.ini")).directory(home.toFile());
        return Peer.start("pgbouncer", home, command, () -> !Ports.isFree(port));
    }
}
