package dev.countersign.benchmarks;

import java.net.URI;
import java.time.Duration;
import java.time.Instant;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.netty.DisposableServer;
import reactor.netty.http.server.HttpServer;

/** Serves what a gateway needs besides its upstream: keys, a revocation feed, and event streams that stay silent. */
final class StandIn implements AutoCloseable {
    private final Sinks.One<String> lastEvent = Sinks.one();
    private final DisposableServer server;

    StandIn(byte[] keySet) {
        server = HttpServer.create()
                .host("127.0.0.1")
                .port(0)
                .handle((request, response) -> switch (request.path()) {
                    case "keys", ".well-known/countersign/jwks.json" ->
                        response.header("Content-Type", "application/json").sendByteArray(Mono.just(keySet));
                    case "revocations" ->
                        response.header("Content-Type", "application/x-ndjson").sendString(feed());
                    case "events" ->
                        response.sse().sendString(Flux.concat(Mono.just("data: first\n\n"), lastEvent.asMono()));
                    default -> response.sendNotFound();
                })
                .bindNow();
    }

    URI uri() {
        return URI.create("http://127.0.0.1:" + server.port());
    }

    /** Sends one more event on every stream. */
    void wakeStreams() {
        lastEvent.tryEmitValue("data: last\n\n").orThrow();
    }

    private static Flux<String> feed() {
        long until = Instant.now().plus(Duration.ofDays(1)).getEpochSecond();
        String snapshot = IntStream.range(0, Issuer.REVOKED_SESSIONS)
                .mapToObj(Issuer::revokedSession)
                .map(session -> "{\"type\":\"revoked\",\"sid\":\"" + session + "\",\"until\":" + until + "}\n")
                .collect(Collectors.joining("", "", "{\"type\":\"synced\"}\n"));
        return Flux.interval(Duration.ofSeconds(2))
                .onBackpressureDrop()
                .map(tick -> "{\"type\":\"heartbeat\"}\n")
                .startWith(snapshot);
    }

    @Override
    public void close() {
        server.disposeNow();
    }
}
