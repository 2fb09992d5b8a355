import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** One person's timed requests. Any answer but 200 ends the run. */
record Client(URI service, String subject, String token) {
    private static final HttpClient HTTP =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    /** The time runs from sending the first byte to receiving the last. */
    record Timed(double millis, String body) {
        JsonNode json() {
            return JsonMapper.shared().readTree(body);
        }
    }

    Timed get(String path) {
        return send(HttpRequest.newBuilder(service.resolve(path)));
    }

    /** Seconds. */
    double imports(byte[] file, int expectedBooks) {
        Timed answer = send(HttpRequest.newBuilder(service.resolve("/books/import"))
                .POST(HttpRequest.BodyPublishers.ofByteArray(file)));
        JsonNode report = answer.json();
        if (report.get("created").asInt() != expectedBooks
                || !report.get("problems").isEmpty()) {
            throw new IllegalStateException("Expected %d books: %.500s".formatted(expectedBooks, report));
        }
        return answer.millis() / 1_000;
    }

    private Timed send(HttpRequest.Builder request) {
        request.header("Authorization", "Bearer " + token).timeout(Duration.ofMinutes(5));
        long start = System.nanoTime();
        HttpResponse<String> answer = HTTP.sendAsync(request.build(), HttpResponse.BodyHandlers.ofString())
                .join();
        if (answer.statusCode() != 200) {
            throw new IllegalStateException(answer + ": " + answer.body());
        }
        return new Timed((System.nanoTime() - start) / 1e6, answer.body());
    }
}
