package dev.countersign.benchmarks;

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.concurrent.CompletionException;

/** Single requests, for setting up and checking. An empty token or body means none. */
final class Http {
    private static final HttpClient CLIENT =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    private Http() {}

    static HttpResponse<String> send(URI target, String token, String json) {
        HttpRequest.Builder request = HttpRequest.newBuilder(target).timeout(Duration.ofMinutes(1));
        if (!token.isEmpty()) {
            request.header("Authorization", "Bearer " + token);
        }
        if (!json.isEmpty()) {
            request.header("Content-Type", "application/json").POST(HttpRequest.BodyPublishers.ofString(json));
        }
        return CLIENT.sendAsync(request.build(), HttpResponse.BodyHandlers.ofString())
                .join();
    }

    /** The status of a GET, or 0 if nothing answers. */
    static int status(URI target, String token) {
        try {
            return send(target, token, "").statusCode();
        } catch (CompletionException failure) {
            if (failure.getCause() instanceof IOException) {
                return 0;
            }
            throw failure;
        }
    }
}
