package dev.countersign.stack;

import static dev.countersign.stack.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertAll;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.JsonNode;

/**
 * This build on what each release left behind. It must start, which Flyway allows only while the release's migrations
 * are unchanged, and then respond as the release did. When this fails, mend the build and never the fixtures.
 */
@Tag("heavy")
class FormatsIT {
    static List<Format> formats() throws IOException {
        return Format.all();
    }

    @ParameterizedTest
    @MethodSource("formats")
    void opensAndServes(Format format, @TempDir Path data) throws IOException, SQLException {
        try (Stack stack = format.plan(data).prepare()) {
            stack.postgres().start();
            for (Program service : Format.SERVICES) {
                restore(format, service, stack.postgres());
            }
            stack.start(child -> {});

            assertThat(Format.publishedKeyIds(stack))
                    .as("the keys that the gateway derives from its secret")
                    .containsAnyElementsOf(Files.readAllLines(format.gatewayKeyIds()));
            assertThat(format.exchanges()).isNotEmpty();
            assertAll(format.exchanges().stream().map(exchange -> () -> repeat(exchange, Api.at(stack.uri()))));
            assertDeletionIsAsItWas(format, stack);
        }
    }

    /** What a release still owed is erased. With the configuration of a release before that, deletion is off. */
    private static void assertDeletionIsAsItWas(Format format, Stack stack) {
        if (format.deletesAccounts()) {
            assertThat(Shell.read(format.dump(Program.BOOKS))).contains("Yet to be erased");
            eventually(() -> {
                try (Connection connection = stack.postgres().connect(Program.BOOKS);
                        Statement statement = connection.createStatement();
                        ResultSet left = statement.executeQuery("SELECT FROM books WHERE title = 'Yet to be erased'")) {
                    assertThat(left.next()).isFalse();
                }
            });
        } else {
            Reader.with(1, stack).askForDeletion().expectProblem(404, "not_found");
        }
    }

    private static void restore(Format format, Program service, Postgres postgres) throws SQLException {
        try (Connection connection = postgres.connect(service);
                Statement statement = connection.createStatement()) {
            assertThat(connection.getMetaData().getDatabaseMajorVersion())
                    .as("the version of PostgreSQL, which opens no data directory that ./run made with another")
                    .hasToString(Shell.read(format.file("PG_VERSION")).strip());
            statement.execute(Shell.read(format.dump(service)));
        }
    }

    private static void repeat(Exchange exchange, Api gateway) {
        Answer response = exchange.request().sendTo(gateway);
        assertHolds(exchange.response(), Exchange.lastingPartsOf(response), exchange + ": ");
        if (exchange.request().path().startsWith("/auth/")
                && response.status() == 200
                && exchange.response().path("body").has("refresh_token")) {
            gateway.as(Person.from("", response).refreshed(gateway))
                    .get("/accounts/me")
                    .expect(200);
        }
    }

    /** An object may have gained fields. Everything else is as it was. */
    private static void assertHolds(JsonNode then, JsonNode now, String place) {
        if (then.isObject() && now.isObject()) {
            then.forEachEntry((name, value) -> assertHolds(value, now.path(name), place + "/" + name));
        } else if (then.isArray() && now.isArray() && then.size() == now.size()) {
            for (int i = 0; i < then.size(); i++) {
                assertHolds(then.get(i), now.get(i), place + "/" + i);
            }
        } else {
            assertThat(now.toString()).as("%s", place).isEqualTo(then.toString());
        }
    }
}
