package dev.countersign.stack;

import static dev.countersign.stack.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Deleting an account, through all three programs. DeletionFaultsIT adds the crashes. */
@Tag("heavy")
@ExtendWith(Replicas.Shared.class)
class DeletionIT {
    private final Replicas replicas;
    private final Api gateway;

    DeletionIT(Replicas replicas) {
        this.replicas = replicas;
        this.gateway = replicas.gateway(0);
    }

    @Test
    void theBooksGoAndAnImportUnderWayLeavesNothing() throws IOException {
        Reader ada = Reader.with(3, replicas.stack());
        Reader grace = Reader.with(2, replicas.stack());
        Api books = Api.at(replicas.stack().instance(Program.BOOKS, 1))
                .bearing(replicas.internalToken(0, ada.person(), Program.BOOKS));
        String csv = "title,author\nLate,Nobody\n";

        try (Wire upload = new Wire(books.base())) {
            upload.send(Wire.head(
                            "POST /books/import",
                            "Authorization: " + books.headers().get("Authorization"),
                            "Content-Type: text/csv",
                            "Content-Length: " + csv.length()))
                    .send(csv.substring(0, 15));

            ada.askForDeletion().expect(204);

            ada.awaitErasure();
            assertThat(upload.send(csv.substring(15)).readHead()).startsWith("HTTP/1.1 401");
        }

        books.addBook("With a token from before").expectProblem(401, "token_revoked");
        for (Api each : replicas.gateways()) {
            eventually(() -> each.as(ada.person()).get("/books").expectProblem(401, "token_revoked"));
        }
        assertThat(List.of(ada.books(), grace.books())).containsExactly(0L, 2L);
    }

    @Test
    void anAdministratorDeletesAnAccountAndItsBooks() {
        Reader ada = Reader.with(1, replicas.stack());
        Administrator made = replicas.stack().administrator();

        gateway.as(Person.logIn(gateway, made.email(), made.password()))
                .send("DELETE", "/admin/accounts/" + ada.id(), BodyPublishers.noBody())
                .expect(204);

        ada.awaitErasure();
    }

    @Test
    void noClientReachesTheErasingEndpoint() {
        Reader ada = Reader.with(1, replicas.stack());
        Map<String, String> erasure = Map.of("subject", ada.subject());
        String posing = Partner.token(Map.of(
                "sub", "@service|auth-service", "idp", "@service", "client_id", "auth-service", "roles", "ADMIN"));

        for (Api client : List.of(gateway, gateway.as(ada.person()), gateway.bearing(posing))) {
            for (String path : List.of(
                    "/internal/erasures",
                    "/internal/erasures/",
                    "/books/../internal/erasures",
                    "/books/%2e%2e/internal/erasures",
                    "/books/..;/internal/erasures",
                    "/books/..%2finternal%2ferasures",
                    "/books//internal/erasures",
                    "/openapi/books/../../internal/erasures")) {
                assertThat(client.post(path, erasure).status()).as(path).isIn(400, 404);
            }
        }
        // Even where a route leads right to it, and at the service's own port.
        gateway.as(ada.person()).post("/careless/internal/erasures", erasure).expectProblem(403, "access_denied");
        gateway.bearing(posing).post("/careless/internal/erasures", erasure).expectProblem(403, "access_denied");
        Api.at(replicas.stack().instance(Program.BOOKS, 0))
                .post("/internal/erasures", erasure)
                .expectProblem(401, "token_missing");

        assertThat(ada.books()).isOne();
    }
}
