package dev.countersign.benchmarks;

import java.net.URI;
import java.net.http.HttpRequest;
import java.time.Duration;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** One person's timed requests to the book-service. */
record Reader(URI service, String subject, String token) {

    /** The time runs from sending the first byte to receiving the last. */
    record Timed(double millis, String body) {
        JsonNode json() {
            return JsonMapper.shared().readTree(body);
        }
    }

    Timed get(String path) {
        return send(Http.to(service.resolve(path)));
    }

    /** Seconds. */
    double imports(byte[] file, int expectedBooks) {
        Timed response =
                send(Http.to(service.resolve("/books/import")).POST(HttpRequest.BodyPublishers.ofByteArray(file)));
        JsonNode report = response.json();
        if (report.get("created").asInt() != expectedBooks
                || !report.get("problems").isEmpty()) {
            throw new Failure("Expected %d books: %.500s".formatted(expectedBooks, report));
        }
        return response.millis() / 1_000;
    }

    private Timed send(HttpRequest.Builder request) {
        request.header("Authorization", "Bearer " + token).timeout(Duration.ofMinutes(5));
        long start = System.nanoTime();
        String body = Http.expect(200, Http.send(request)).body();
        return new Timed((System.nanoTime() - start) / 1e6, body);
    }
}
