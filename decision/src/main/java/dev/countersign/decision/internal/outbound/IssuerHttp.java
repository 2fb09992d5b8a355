package dev.countersign.decision.internal.outbound;

import com.nimbusds.oauth2.sdk.http.HTTPRequest;
import dev.countersign.decision.internal.settings.Limits;
import dev.countersign.tokens.keys.KeyFetcher;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import java.util.function.BiFunction;
import java.util.function.UnaryOperator;
import reactor.core.publisher.Mono;
import reactor.netty.ByteBufFlux;
import reactor.netty.ByteBufMono;
import reactor.netty.http.client.HttpClient;
import reactor.netty.http.client.HttpClientResponse;
import reactor.netty.resources.ConnectionProvider;

/** The one source of HTTP clients towards issuers. Callers differ only in how they keep their connections. */
public record IssuerHttp(UnaryOperator<HttpClient> tracing, Limits limits) {
    public HttpClient client(ConnectionProvider connections) {
        return tracing.apply(HttpClient.create(connections)).proxyWithSystemProperties();
    }

    /** For key sets and metadata. */
    public KeyFetcher fetcher() {
        return new KeyFetcher(
                client(ConnectionProvider.newConnection()), limits.keySetSize(), limits.keyFetchTimeout());
    }

    /**
     * Sends one of Nimbus's messages without blocking, which its own client would do. It subscribes to {@code
     * beforeBody} once there is a connection, and sends the body only if that completes.
     */
    public static <T> Mono<T> post(
            HttpClient client,
            HTTPRequest message,
            Mono<Void> beforeBody,
            BiFunction<HttpClientResponse, ByteBufFlux, Mono<T>> reader) {
        return client.headers(headers -> {
                    message.getHeaderMap().forEach(headers::set);
                    headers.set(HttpHeaderNames.ACCEPT, HttpHeaderValues.APPLICATION_JSON);
                })
                .post()
                .uri(message.getURI().toString())
                .send(ByteBufMono.fromString(beforeBody.thenReturn(message.getBody())))
                .response(reader)
                .single();
    }
}
