package dev.countersign.gateway.forward;

import dev.countersign.decision.OpenStreams;
import dev.countersign.gateway.http.UpstreamFailure;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.TooLongFrameException;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpUtil;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.GatewayFilterChain;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.NettyDataBufferFactory;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Writes the service's response to the client, once the route's filters have had their turn at its status and headers.
 *
 * @param maxHeldBytes bounds the body on a route whose filters hold it in memory; null on any other
 */
record ResponseRelay(@Nullable Integer maxHeldBytes) implements GatewayFilter {
    /** A body up to this size is waited for, to leave in one write with its headers. That saves most of a response's system calls. */
    private static final int SMALL_BODY_BYTES = 8192;

    /** Copies the status and headers of the service's response into the exchange, where the filters can edit them. */
    static void receive(ServerWebExchange exchange, UpstreamAttempt attempt) {
        ProxiedExchange proxied = ProxiedExchange.of(exchange);
        HttpHeaders from = attempt.head().headers();
        HttpHeaders to = proxied.client().nettyResponse().responseHeaders();

        ResponseHead.copyHeaders(from, to, proxied.admitted());
        if (to.contains(HttpHeaderNames.CONTENT_LENGTH)) {
            to.remove(HttpHeaderNames.TRANSFER_ENCODING);
        }
        exchange.getResponse().setRawStatusCode(attempt.head().status().code());
        Map<String, Object> attributes = exchange.getAttributes();
        attributes.put(ServerWebExchangeUtils.CLIENT_RESPONSE_CONN_ATTR, attempt);
        if (attributes.containsKey(ServerWebExchangeUtils.GATEWAY_ROUTE_ATTR)) {
            attributes.put(
                    ServerWebExchangeUtils.CLIENT_RESPONSE_HEADER_NAMES,
                    from.names().stream().filter(name -> !HopByHop.is(name)).collect(Collectors.toSet()));
            attributes.compute(
                    ServerWebExchangeUtils.ORIGINAL_RESPONSE_CONTENT_TYPE_ATTR,
                    (key, earlier) -> from.get(HttpHeaderNames.CONTENT_TYPE));
        }
        proxied.addHeadersBeforeFilters();
    }

    @Override
    public Mono<Void> filter(ServerWebExchange exchange, GatewayFilterChain chain) {
        return chain.filter(exchange).then(Mono.defer(() -> write(exchange)));
    }

    private Mono<Void> write(ServerWebExchange exchange) {
        ServerHttpResponse response = exchange.getResponse();
        UpstreamAttempt attempt = exchange.getAttribute(ServerWebExchangeUtils.CLIENT_RESPONSE_CONN_ATTR);
        ProxiedExchange proxied = ProxiedExchange.of(exchange);
        if (attempt == null) {
            return proxied.client().nettyResponse().hasSentHeaders() ? Mono.empty() : response.setComplete();
        }
        if (response.isCommitted()) {
            return Mono.empty();
        }
        proxied.addHeadersAfterFilters();
        if (hasNoContent(response.getStatusCode())) {
            // An HTTP/2 client treats a length or a body here as an error, whether the service or a filter set it.
            response.getHeaders().remove(HttpHeaderNames.CONTENT_LENGTH.toString());
            return response.setComplete();
        }
        HttpHeaders headers = attempt.head().headers();
        long length = attempt.isHeadOnly() ? 0 : HttpUtil.getContentLength(attempt.head(), -1L);
        NettyDataBufferFactory buffers =
                (NettyDataBufferFactory) proxied.client().response().bufferFactory();
        if (maxHeldBytes == null && length >= 0 && attempt.body().isFullyBuffered()) {
            return response.writeWith(Mono.just(buffers.wrap(attempt.body().takeWhole(buffers.getByteBufAllocator()))))
                    .doOnError(proxied::closeIfClientFailed);
        }
        Flux<ByteBuf> body = body(attempt.body(), proxied);
        if (maxHeldBytes != null) {
            return response.writeWith(HeldBody.gather(
                            watchIfStream(
                                    body.doOnNext(chunk -> proxied.buffers().gather(chunk.readableBytes())),
                                    headers,
                                    length,
                                    proxied),
                            maxHeldBytes,
                            ResponseRelay::tooLargeToHold))
                    .doOnError(proxied::closeIfClientFailed);
        }
        if (length >= 0 && length <= SMALL_BODY_BYTES) {
            return response.writeWith(body.reduceWith(() -> Unpooled.buffer((int) length), ByteBuf::writeBytes)
                    .map(buffers::wrap));
        }
        Flux<DataBuffer> chunks =
                watchIfStream(body.map(chunk -> buffers.wrap(chunk.retain())), headers, length, proxied);
        // The empty first chunk sends the headers now, and not with the first bytes of the body.
        return response.writeWith(chunks.startWith(buffers.wrap(Unpooled.EMPTY_BUFFER)))
                .doOnError(proxied::closeIfClientFailed);
    }

    private static boolean hasNoContent(@Nullable HttpStatusCode status) {
        return status != null && (status.value() == 204 || status.value() == 304);
    }

    private static <T> Flux<T> watchIfStream(
            Flux<T> chunks, HttpHeaders headers, long length, ProxiedExchange proxied) {
        String type = headers.get(HttpHeaderNames.CONTENT_TYPE, "");
        if (OpenStreams.isEventStream(type) && length < 0) {
            return chunks.takeUntilOther(proxied.becomeStream());
        }
        if (OpenStreams.isStream(type)) {
            proxied.becomeStreamThatBreaksOff();
        } else if (length < 0) {
            proxied.watchLongResponse(OpenStreams.isGrpc(type));
        }
        return chunks;
    }

    private static Flux<ByteBuf> body(ResponseBody received, ProxiedExchange proxied) {
        return received.doOnNext(chunk -> proxied.stalls().recordActivity()).doOnComplete(() -> {
            HttpHeaders trailers = received.trailers();
            if (trailers != null && !trailers.isEmpty()) {
                proxied.client().nettyResponse().trailerHeaders(to -> Trailers.copy(trailers, to, name -> false));
            }
        });
    }

    static UpstreamFailure tooLargeToHold() {
        return new UpstreamFailure(new TooLongFrameException(
                "A filter holds the response, which is over countersign.limits.held-body-size"));
    }
}
