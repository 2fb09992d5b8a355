package dev.countersign.stack;

import static dev.countersign.stack.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Services and clients that behave badly. Nobody else may notice. */
class PeerFaultsIT extends FaultScenario {
    private Api gateway;
    private String authorization;

    @BeforeEach
    void logIn() {
        Person person = Person.register(replicas.gateway(0));
        gateway = replicas.gateway(0).as(person);
        authorization = "Authorization: Bearer " + person.accessToken();
    }

    @AfterEach
    void nobodyElseNoticed() {
        assertNoRequestFailed();
        eventually(() -> assertThat(replicas.upstream().openRequests("hang")
                        + replicas.upstream().openRequests("gigabyte"))
                .as("requests that the gateway never let go of")
                .isZero());
    }

    @Test
    void anUpstreamHangs() {
        Stream.generate(() -> CompletableFuture.supplyAsync(
                        () -> gateway.post("/impatient/hang", Map.of("a", "body")), task -> new Thread(task).start()))
                .limit(30)
                .toList()
                .forEach(answer -> answer.join().expectProblem(504, "upstream_timeout"));
    }

    @Test
    void anUpstreamResets() {
        for (int i = 0; i < 20; i++) {
            gateway.get("/odd/reset").expectProblem(502, "upstream_unavailable");
            gateway.post("/odd/reset", Map.of("a", "body")).expectProblem(502, "upstream_unavailable");
        }
        // Half an answer must not look like a whole one. The gateway holds back a short one, and streams a long one.
        gateway.get("/odd/reset-in-short-body").expectProblem(502, "upstream_unavailable");
        assertThatThrownBy(() -> gateway.get("/odd/reset-in-long-body")).isInstanceOf(UncheckedIOException.class);
    }

    @Test
    void anUpstreamAnswersSlowly() {
        assertThat(gateway.get("/odd/drip").expect(200).body()).isEqualTo(Upstream.DRIPPED);
    }

    @Test
    void clientsSendSlowly() throws Exception {
        String book = "{\"title\": \"Slow\", \"author\": \"Sloth\"}";
        String request = addBook(book.length()) + book;
        List<Wire> clients = new ArrayList<>();
        try {
            for (int i = 0; i < 50; i++) {
                clients.add(new Wire(gateway.base()));
            }
            // Two pauses in the headers and two in the body.
            int sent = 0;
            for (int upTo : List.of(10, 100, request.length() - 30, request.length() - 10, request.length())) {
                Thread.sleep(500);
                for (Wire client : clients) {
                    client.send(request.substring(sent, upTo));
                }
                sent = upTo;
            }
            for (Wire client : clients) {
                assertThat(client.readHead()).startsWith("HTTP/1.1 201");
            }
        } finally {
            for (Wire client : clients) {
                client.close();
            }
        }
    }

    @Test
    void aClientStopsReadingAndThenVanishes() throws IOException {
        try (Wire client = new Wire(gateway.base())) {
            assertThat(client.send(Wire.head("GET /odd/gigabyte", authorization))
                            .readHead())
                    .startsWith("HTTP/1.1 200");
            load.runOn();
            load.runOn();

            assertThat(replicas.upstream().openRequests("gigabyte"))
                    .as("an upstream held back by its reader")
                    .isOne();
        }
    }

    @Test
    void clientsVanishAtEveryStage() throws Exception {
        String book = "{\"title\": \"Gone\", \"author\": \"Ghost\"}";
        List<String> requests = List.of(
                "GET /books HTTP/1.1\r\nHo",
                addBook(1000) + "{\"title\": ",
                addBook(book.length()) + book,
                Wire.head("POST /books/import", authorization, "Content-Type: text/csv", "Content-Length: 100000")
                        + "Title,Author\n",
                Wire.head("POST /auth/refresh", "Content-Type: application/json", "Content-Length: 100") + "{",
                Wire.head("POST /books", "Content-Length: 100") + "refused before it is read",
                Wire.head("GET /books", authorization),
                Wire.head("GET /books/export", authorization),
                Wire.head("GET /auth/sessions", authorization),
                Wire.head("GET /odd/hang", authorization),
                Wire.head("GET /odd/gigabyte", authorization));
        for (int millis = 0; millis < 60; millis += 4) {
            for (String request : requests) {
                try (Wire client = new Wire(gateway.base())) {
                    client.send(request);
                    Thread.sleep(millis);
                }
            }
        }
    }

    private String addBook(int length) {
        return Wire.head("POST /books", authorization, "Content-Type: application/json", "Content-Length: " + length);
    }
}
