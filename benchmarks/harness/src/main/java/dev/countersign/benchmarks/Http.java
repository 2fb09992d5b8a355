package dev.countersign.benchmarks;

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;

/** Single requests, for setting up and checking. An empty token or body means none. */
final class Http {
    private static final HttpClient CLIENT = HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .sslContext(Certificate.trusted())
            .build();

    private Http() {}

    static HttpResponse<String> send(URI target, String token, String json) {
        HttpRequest.Builder request = to(target);
        if (!token.isEmpty()) {
            request.header("Authorization", "Bearer " + token);
        }
        if (!json.isEmpty()) {
            request.header("Content-Type", "application/json").POST(HttpRequest.BodyPublishers.ofString(json));
        }
        return send(request);
    }

    static HttpRequest.Builder to(URI target) {
        return HttpRequest.newBuilder(target).timeout(Duration.ofMinutes(1));
    }

    static HttpResponse<String> send(HttpRequest.Builder request) {
        return start(request).join();
    }

    static HttpResponse<String> expect(int status, HttpResponse<String> response) {
        if (response.statusCode() != status) {
            throw new Failure(response + ", not " + status + ": " + response.body());
        }
        return response;
    }

    static CompletableFuture<HttpResponse<String>> start(HttpRequest.Builder request) {
        return CLIENT.sendAsync(request.build(), HttpResponse.BodyHandlers.ofString());
    }

    /** Returns once the response has begun with 200. The result completes when its body has come to a proper end. */
    static CompletableFuture<?> openStream(URI target, String token) {
        CompletableFuture<Integer> status = new CompletableFuture<>();
        HttpRequest request = HttpRequest.newBuilder(target)
                .header("Accept", "text/event-stream")
                .header("Authorization", "Bearer " + token)
                .build();
        CompletableFuture<?> end = CLIENT.sendAsync(request, head -> {
            status.complete(head.statusCode());
            return HttpResponse.BodySubscribers.discarding();
        });
        int begun = status.completeOnTimeout(0, 10, TimeUnit.SECONDS).join();
        if (begun != 200) {
            throw new Failure(target + " opened no stream: " + (begun == 0 ? "no response" : begun) + ".");
        }
        return end;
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
