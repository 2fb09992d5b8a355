package dev.countersign.stack;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Every limit at its default, on every hop. The programs have 256 MB of heap and exit if that is not enough. */
@Tag("heavy")
@ExtendWith(Replicas.Shared.class)
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class LimitsIT {
    private static final int KB = 1024;
    private static final int MB = 1024 * KB;

    private final Replicas replicas;
    private final Person person;
    private final Api gateway;

    LimitsIT(Replicas replicas) {
        this.replicas = replicas;
        this.person = Person.register(replicas.gateway(0));
        this.gateway = replicas.gateway(0).as(person);
    }

    @AfterEach
    void everythingStillServes() {
        assertThat(replicas.stack().instances()).allMatch(Child::isRunning);
        gateway.get("/books").expect(200);
        gateway.get("/accounts/me").expect(200);
    }

    @Test
    void aTokenMayHave16Kb() {
        String large = Partner.token(Map.of("groups", "g".repeat(11 * KB + 800)));
        String tooLarge = Partner.token(Map.of("groups", "g".repeat(12 * KB)));
        assertThat(16 * KB).isBetween(large.length(), tooLarge.length());

        gateway.bearing(large).get("/books").expect(200);
        gateway.bearing(tooLarge).get("/books").expectProblem(401, "token_malformed");
        for (Program service : List.of(Program.AUTH, Program.BOOKS)) {
            direct(service).bearing(tooLarge).get(pathOf(service)).expectProblem(401, "token_malformed");
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"AUTH", "BOOKS"})
    void headersMayHave32KbOnEveryHop(Program service) {
        for (Api hop : List.of(gateway, direct(service))) {
            hop.with("X-Padding", "p".repeat(30 * KB)).get(pathOf(service)).expect(200);
            hop.with("X-Padding", "p".repeat(33 * KB)).get(pathOf(service)).expectProblem(413, "too_large");
            hop.get(pathOf(service) + "?q=" + "q".repeat(33 * KB)).expectProblem(413, "too_large");
        }
    }

    /** The gateway adds headers, so some that fit at its door may not fit at the service's. That is still a 413. */
    @Test
    void headersAtTheEdgeOfTheLimitGetNoObscureError() {
        for (int size = 31 * KB; size < 32 * KB; size += 100) {
            Answer answer = gateway.with("X-Padding", "p".repeat(size)).get("/books");
            if (answer.status() != 200) {
                answer.expect(413);
                assertThat(answer.text("code")).isEqualTo("too_large");
            }
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"/books", "/accounts"})
    void aJsonBodyMayHave1Mb(String path) {
        // Read whole, and found to lack its fields.
        gateway.postJson(path, BodyPublishers.ofString(emptyObject(MB - 1))).expectProblem(400, "invalid_request");

        BodyPublisher tooLarge = BodyPublishers.ofString(emptyObject(MB + 1));
        gateway.postJson(path, tooLarge).expectProblem(413, "too_large");
        gateway.postJson(path, BodyPublishers.fromPublisher(tooLarge)).expectProblem(413, "too_large");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/books", "/accounts", "/books/import"})
    void aHugeBodyIsRefusedLongBeforeItsEnd(String path) throws IOException {
        String type = path.endsWith("import") ? "text/csv" : "application/json";
        try (Wire client = new Wire(gateway.base())) {
            client.send(Wire.head(
                    "POST " + path,
                    "Authorization: Bearer " + person.accessToken(),
                    "Content-Type: " + type,
                    "Content-Length: " + Upstream.GIGABYTE));
            // In the background, because a server that has refused may stop reading, or hang up.
            new Thread(new FutureTask<>(() -> client.send(" ".repeat(21 * MB)))).start();

            assertThat(client.readHead()).startsWith("HTTP/1.1 413");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"/books", "/accounts"})
    void manyLargeBodiesAtOnceFitTheHeap(String path) {
        // As a tree in memory this is some forty times its size on the wire.
        BodyPublisher costly = BodyPublishers.ofString("{\"tags\": [" + "{},".repeat(MB / 3 - 10) + "{}]}");
        IntStream.range(0, 40)
                .mapToObj(i -> CompletableFuture.supplyAsync(
                        () -> gateway.postJson(path, costly), task -> new Thread(task).start()))
                .toList()
                .forEach(answer -> assertThat(answer.join().status()).isIn(400, 413));
    }

    @ParameterizedTest
    @ValueSource(strings = {"/books", "/accounts"})
    void deepJsonIsRefused(String path) {
        String deep = "{\"tags\": " + "[".repeat(100_000) + "]".repeat(100_000) + "}";

        gateway.postJson(path, BodyPublishers.ofString(deep)).expectProblem(400, "invalid_request");
    }

    @Test
    void aKeySetOver1MbIsOurOutageAndNotA401() {
        String token = Partner.token(Map.of("iss", "https://bloated.example"));
        // {"alg":"RS256"}, since an issuer with published keys takes no HMAC.
        String rs256 = "eyJhbGciOiJSUzI1NiJ9" + token.substring(token.indexOf('.'));

        gateway.bearing(rs256).get("/books").expectProblem(503, "keys_unavailable");
    }

    @Test
    void aGigabyteStreamsUpAndDown() throws Exception {
        String expected = Filler.checksum(Filler.of(Upstream.GIGABYTE), Long.MAX_VALUE);
        BodyPublisher upload = BodyPublishers.fromPublisher(
                BodyPublishers.ofInputStream(() -> Filler.of(Upstream.GIGABYTE)), Upstream.GIGABYTE);

        assertThat(gateway.send("PUT", "/odd/checksum", upload).expect(200).body())
                .isEqualTo(expected);

        HttpResponse<InputStream> download =
                Api.CLIENT.send(gateway.request("/odd/gigabyte").build(), BodyHandlers.ofInputStream());
        try (InputStream body = download.body()) {
            assertThat(Filler.checksum(body, Long.MAX_VALUE)).isEqualTo(expected);
        }
    }

    private Api direct(Program service) {
        return Api.at(replicas.stack().instance(service, 0)).bearing(replicas.internalToken(0, person, service));
    }

    private static String pathOf(Program service) {
        return service == Program.AUTH ? "/accounts/me" : "/books";
    }

    private static String emptyObject(int length) {
        return "{" + " ".repeat(length - 2) + "}";
    }
}
