package dev.countersign.benchmarks;

import static java.util.Objects.requireNonNull;

import dev.countersign.tokens.Json;
import io.netty.channel.ChannelOption;
import io.netty.handler.codec.http.QueryStringDecoder;
import java.net.URI;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.netty.DisposableServer;
import reactor.netty.http.server.HttpServer;

/** Serves what a gateway needs besides its upstream: keys, a revocation feed, logins, silent event streams and an endless body. */
final class StandIn implements AutoCloseable {
    private final Sinks.One<String> lastEvent = Sinks.one();
    private final DisposableServer server;

    StandIn(byte[] keySet, Issuer issuer) {
        server = HttpServer.create()
                .host("127.0.0.1")
                .port(0)
                // Or 500 stalled downloads would use up the kernel's memory for all sockets.
                .childOption(ChannelOption.SO_SNDBUF, 64 << 10)
                .handle((request, response) -> switch (request.path()) {
                    case "keys", ".well-known/countersign/jwks.json" ->
                        response.header("Content-Type", "application/json").sendByteArray(Mono.just(keySet));
                    case "revocations" ->
                        response.header("Content-Type", "application/x-ndjson").sendString(feed());
                    case ".well-known/openid-configuration" -> response.sendByteArray(Mono.just(metadata()));
                    case "token" ->
                        response.header("Content-Type", "application/json")
                                .sendByteArray(
                                        request.receive().aggregate().asString().map(form -> tokens(form, issuer)));
                    case "events" ->
                        request.uri().endsWith("?endless")
                                ? response.sendByteArray(
                                        Mono.just(new byte[16 << 10]).repeat())
                                : response.sse()
                                        .sendString(Flux.concat(Mono.just("data: first\n\n"), lastEvent.asMono()));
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

    private byte[] metadata() {
        return Json.write(Map.of(
                "issuer",
                Issuer.NAME,
                "jwks_uri",
                uri() + "/keys",
                "authorization_endpoint",
                uri() + "/login",
                "token_endpoint",
                uri() + "/token"));
    }

    /** A code is a user's number, a dot and the nonce. The refresh token has the size of Keycloak's. */
    private byte[] tokens(String form, Issuer issuer) {
        String[] code = parameter("?" + form, "code").split("\\.", 2);
        return Json.write(Map.of(
                "token_type",
                "Bearer",
                "expires_in",
                3600,
                "access_token",
                "unused",
                "refresh_token",
                "r".repeat(700),
                "id_token",
                issuer.id(Long.parseLong(code[0]), code[1])));
    }

    static String parameter(String url, String name) {
        return requireNonNull(new QueryStringDecoder(url).parameters().get(name))
                .get(0);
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
