package dev.countersign.stack;

import static dev.countersign.stack.Eventually.eventually;
import static dev.countersign.stack.RentedDatabase.SERVICES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The packaged services on a rented database, which they reach through a relay that can go silent. */
@Tag("heavy")
class RentedDatabaseIT {
    private static final String REFUSE_COMMON = "COUNTERSIGN_ACCOUNTS_REFUSE_COMMON_PASSWORDS";

    private static RentedDatabase database;
    private static SilentRelay relay;
    private static Api gateway;

    private Person ada;

    @BeforeAll
    static void start(@TempDir Path folder) throws IOException {
        database = new RentedDatabase(folder);
        database.instance(Program.AUTH).environment().put(REFUSE_COMMON, "true");
        relay = new SilentRelay(database.port);
        database.launch(relay.port(), "?sslmode=verify-full&channel_binding=require&sslrootcert=" + database.authority);
        gateway = Api.at(database.stack.uri());
    }

    @AfterAll
    static void stop() throws IOException {
        // PostgreSQL would wait for the connections that the relay holds.
        relay.close();
        database.close();
    }

    @BeforeEach
    void meetAda() {
        database.awaitReady();
        ada = Person.register(gateway);
    }

    @Test
    void theServicesWorkOverTlsAndLogNoPassword() {
        gateway.as(ada).addBook("The Dispossessed").expect(201);

        assertThat(database.postgres.sql("postgres", """
                        SELECT DISTINCT application_name, ssl FROM pg_stat_activity JOIN pg_stat_ssl USING (pid)
                        WHERE application_name LIKE 'countersign%' ORDER BY 1
                        """).lines())
                .containsExactly("countersign-auth-service|t", "countersign-book-service|t");
        for (Program service : SERVICES) {
            assertThat(database.log(service)).contains("Successfully applied").doesNotContain("hunter2");
        }
    }

    @Test
    void theVariableOfTheDeploymentRecipeRefusesCommonPasswords() {
        assertThat(Manual.commands("docs/operations/deploying.md", "java ")).contains(REFUSE_COMMON + "=true");

        gateway.post("/accounts", Map.of("email", "ada@example.com", "password", "12345678"))
                .expectProblem(400, "invalid_request");
    }

    @Test
    void theAdministratorHasKeptTheRolesApartAndCanBackUpAndRestore() {
        gateway.as(ada).addBook("Lavinia").expect(201);

        assertThatThrownBy(() -> database.connect("auth", "books")).hasMessageContaining("permission denied");
        assertThatThrownBy(() -> database.connect("books", "auth")).hasMessageContaining("permission denied");
        assertThat(database.asAdministrator("""
                        for name in auth books; do
                          pg_dump --format=custom --file=$name.dump $name
                          createdb --owner=$name restored_$name
                          pg_restore --single-transaction --dbname=restored_$name $name.dump
                        done
                        PGUSER=books psql -Atc 'SELECT title FROM books' restored_books
                        """)).contains("Lavinia");
    }

    @Test
    void connectionsThatGoSilentAreClosedWhileAStatementThatIsMerelySlowGoesOn() throws SQLException {
        Person leaving = ada.inAnotherSession(gateway);
        fillThePools();
        relay.silence();

        // Half of each pool is left idle. It must not cost a request each.
        List<CompletableFuture<Answer>> lost = Stream.of("/books", "/accounts/me")
                .flatMap(path -> Stream.generate(
                                () -> begin(() -> gateway.as(ada).get(path)))
                        .limit(5))
                .toList();
        SERVICES.forEach(service -> database.readiness(service).expect(503));
        lost.forEach(answer -> answer.join().expectProblem(503, "service_unavailable"));

        for (int i = 0; i < 10; i++) {
            gateway.as(ada).get("/books").expect(200);
            gateway.as(ada).get("/accounts/me").expect(200);
        }
        eventually(() -> assertThat(relay.silentOnesHeld()).isZero());
        assertThat(database.log(Program.BOOKS)).contains("gone silent");
        assertThatALogoutCounts(leaving);

        try (Connection holder = database.connect("books", "books");
                Statement statement = holder.createStatement()) {
            statement.execute("BEGIN; LOCK books");
            CompletableFuture<Answer> slow = begin(() -> gateway.as(ada)
                    .send("POST", "/books/import", BodyPublishers.ofString("title,author\nTehanu,Le Guin\n")));
            // Longer than the silence after which a connection is looked into.
            statement.execute("SELECT pg_sleep(13); COMMIT");

            assertThat(slow.join().expect(200).text("created")).isEqualTo("1");
        }
    }

    @Test
    void whileNewConnectionsAreSilentTooNoReplicaIsReadyAndALogoutMeanwhileIsNotMissed() {
        Person leaving = ada.inAnotherSession(gateway);
        relay.newOnesWork(false);
        relay.silence();
        database.postgres.sql("auth", "DELETE FROM sessions WHERE created_at = (SELECT max(created_at) FROM sessions)");

        for (Program service : SERVICES) {
            assertThat(database.readiness(service).expect(503).body()).contains("does not respond");
        }
        relay.newOnesWork(true);

        eventually(() -> gateway.as(leaving).get("/books").expectProblem(401, "token_revoked"));
        eventually(() -> gateway.as(ada).get("/books").expect(200));
        eventually(() -> gateway.as(ada).get("/accounts/me").expect(200));
        eventually(() -> assertThat(relay.silentOnesHeld()).isZero());
    }

    @Test
    void aDatabaseThatTakesNoWritesMakesNoReplicaReady() {
        setReadOnly("on");
        try {
            for (Program service : SERVICES) {
                eventually(
                        () -> assertThat(database.readiness(service).expect(503).body())
                                .contains("read-only"));
            }
        } finally {
            setReadOnly("off");
        }

        database.awaitReady();
        eventually(() -> gateway.as(ada).addBook("Malafrena").expect(201));
    }

    private static void setReadOnly(String value) {
        database.postgres.sql("postgres", "ALTER SYSTEM SET default_transaction_read_only = " + value);
        database.postgres.sql("postgres", "SELECT pg_reload_conf()");
    }

    private void fillThePools() throws SQLException {
        for (Program service : SERVICES) {
            String name = Postgres.database(service);
            try (Connection holder = database.connect(name, name);
                    Statement statement = holder.createStatement()) {
                statement.execute("BEGIN; LOCK " + (service == Program.AUTH ? "sessions" : "books"));
                List<CompletableFuture<Answer>> waiting = Stream.generate(() ->
                                begin(() -> gateway.as(ada).get(service == Program.AUTH ? "/accounts/me" : "/books")))
                        .limit(10)
                        .toList();
                eventually(() -> assertThat(database.postgres.sql(
                                "postgres", "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'"))
                        .isEqualTo("10"));
                statement.execute("COMMIT");
                waiting.forEach(answer -> answer.join().expect(200));
            }
        }
    }

    private static void assertThatALogoutCounts(Person person) {
        gateway.as(person).post("/auth/logout").expect(204);
        eventually(() -> gateway.as(person).get("/books").expectProblem(401, "token_revoked"));
    }

    private static CompletableFuture<Answer> begin(Supplier<Answer> request) {
        return CompletableFuture.supplyAsync(request, work -> new Thread(work).start());
    }
}
