package dev.countersign.testing;

import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Sinks;

/** An issuer's revocation feed on loopback, at {@code /feed}. */
public final class Feed extends Server {
    private final List<String> snapshot = new CopyOnWriteArrayList<>();
    private final Sinks.Many<String> changes = Sinks.many().multicast().directBestEffort();

    public Feed() {
        on(
                "/feed",
                (request, response) -> response.header("Content-Type", "application/x-ndjson")
                        .sendString(Flux.merge(
                                        changes.asFlux().onBackpressureBuffer(),
                                        Flux.fromIterable(snapshot).concatWithValues("{\"type\":\"synced\"}"),
                                        Flux.interval(Duration.ofMillis(200))
                                                .onBackpressureDrop()
                                                .map(tick -> "{\"type\":\"heartbeat\"}"))
                                .map(line -> line + "\n")));
    }

    public void revoke(String sessionId) {
        String line = "{\"type\":\"revoked\",\"sid\":\"%s\",\"until\":%d}"
                .formatted(sessionId, Instant.now().plus(Duration.ofDays(3)).getEpochSecond());
        snapshot.add(line);
        send(line);
    }

    /** To whoever is connected now. */
    public void send(String line) {
        var unused = changes.tryEmitNext(line);
    }
}
