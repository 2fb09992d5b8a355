package dev.countersign.auth;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.service.Caller;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Flow;
import java.util.concurrent.TimeUnit;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** Reads the revocation feed as a gateway does. */
final class Feed implements AutoCloseable, Flow.Subscriber<String> {
    static final Caller GATEWAY =
            new Caller("@gateway|revocations", "@gateway", "@gateway", Set.of(), Set.of(), null, Map.of());

    private final Queue<JsonNode> lines = new ConcurrentLinkedQueue<>();
    private final CompletableFuture<Flow.Subscription> subscription = new CompletableFuture<>();
    private final CompletableFuture<HttpResponse<Void>> response;

    Feed(Replica replica) {
        response = Call.HTTP.sendAsync(
                replica.call("GET /internal/revocations").as(GATEWAY).build(),
                HttpResponse.BodyHandlers.fromLineSubscriber(this));
    }

    List<String> types() {
        return lines.stream().map(line -> line.path("type").asString()).toList();
    }

    List<String> sessions() {
        return lines.stream()
                .filter(line -> line.has("sid"))
                .map(line -> line.path("sid").asString())
                .toList();
    }

    void await(String type) {
        Rig.eventually(() -> assertThat(types()).contains(type));
    }

    /** Gives the revocation's {@code until}. */
    long awaitRevocation(Login login) {
        String session = login.session().toString();
        Rig.eventually(() -> assertThat(sessions()).contains(session));
        return lines.stream()
                .filter(line -> line.path("sid").asString("").equals(session))
                .findFirst()
                .orElseThrow()
                .required("until")
                .asLong();
    }

    HttpResponse<Void> awaitEnd() {
        return response.orTimeout(30, TimeUnit.SECONDS).join();
    }

    @Override
    public void onSubscribe(Flow.Subscription body) {
        subscription.complete(body);
        body.request(Long.MAX_VALUE);
    }

    @Override
    public void onNext(String line) {
        lines.add(JsonMapper.shared().readTree(line));
    }

    /** The response's future fails too. */
    @Override
    public void onError(Throwable failure) {}

    @Override
    public void onComplete() {}

    @Override
    public void close() {
        subscription.orTimeout(30, TimeUnit.SECONDS).join().cancel();
    }
}
