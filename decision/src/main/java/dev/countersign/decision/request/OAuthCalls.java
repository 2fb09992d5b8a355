package dev.countersign.decision.request;

import com.nimbusds.oauth2.sdk.http.HTTPRequest;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import java.util.function.BiFunction;
import reactor.core.publisher.Mono;
import reactor.netty.ByteBufFlux;
import reactor.netty.ByteBufMono;
import reactor.netty.http.client.HttpClient;
import reactor.netty.http.client.HttpClientResponse;

/** Sends Nimbus's messages to an issuer without blocking, which its own client would. */
public final class OAuthCalls {
    private OAuthCalls() {}

    public static <T> Mono<T> send(
            HttpClient client, HTTPRequest message, BiFunction<HttpClientResponse, ByteBufFlux, Mono<T>> reader) {
        return send(client, message, Mono.empty(), reader);
    }

    /** Subscribes to {@code beforeBody} once there is a connection, and sends the body only if that completes. */
    public static <T> Mono<T> send(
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
