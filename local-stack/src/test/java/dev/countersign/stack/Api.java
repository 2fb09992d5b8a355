package dev.countersign.stack;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import tools.jackson.databind.json.JsonMapper;

/** A client of one address. It reports a broken connection as an {@link UncheckedIOException}. */
record Api(URI base, Map<String, String> headers) {
    static final JsonMapper JSON = new JsonMapper();
    static final HttpClient CLIENT = HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .proxy(HttpClient.Builder.NO_PROXY)
            .build();

    static Api at(URI base) {
        return new Api(base, Map.of());
    }

    static Api at(Instance instance) {
        return at(instance.uri());
    }

    Api with(String header, String value) {
        Map<String, String> more = new HashMap<>(headers);
        more.put(header, value);
        return new Api(base, more);
    }

    Api bearing(String token) {
        return with("Authorization", "Bearer " + token);
    }

    Api as(Person person) {
        return bearing(person.accessToken());
    }

    Answer get(String path) {
        return send("GET", path, BodyPublishers.noBody());
    }

    Answer post(String path) {
        return send("POST", path, BodyPublishers.noBody());
    }

    Answer post(String path, Map<String, ?> json) {
        return postJson(path, BodyPublishers.ofString(JSON.writeValueAsString(json)));
    }

    Answer postJson(String path, BodyPublisher body) {
        return with("Content-Type", "application/json").send("POST", path, body);
    }

    Answer addBook(String title) {
        return post("/books", Map.of("title", title, "author", "Ursula K. Le Guin"));
    }

    Answer send(String method, String path, BodyPublisher body) {
        try {
            HttpResponse<String> response =
                    CLIENT.send(request(path).method(method, body).build(), BodyHandlers.ofString());
            return new Answer(response.statusCode(), response.headers(), response.body());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new IllegalStateException(e);
        }
    }

    HttpRequest.Builder request(String path) {
        HttpRequest.Builder request = HttpRequest.newBuilder(base.resolve(path)).timeout(Duration.ofMinutes(2));
        headers.forEach(request::header);
        return request;
    }

    @Override
    public String toString() {
        return base.toString();
    }
}
