package dev.countersign.gateway.forward;

import dev.countersign.decision.revoke.OpenStreams;
import dev.countersign.gateway.http.UpstreamFailure;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.TooLongFrameException;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.GatewayFilterChain;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.NettyDataBufferFactory;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.SignalType;
import reactor.netty.Connection;
import reactor.netty.http.client.HttpClientResponse;

/**
 * Writes the service's response to the client, once the route's filters have had their turn at its status and headers.
 *
 * @param maxHeldBytes bounds the body on a route whose filters hold it in memory; null on any other
 */
record ResponseRelay(@Nullable Integer maxHeldBytes) implements GatewayFilter {
    /** A body up to this size leaves in one write with its headers, which saves most of a response's system calls. */
    private static final int SMALL_BODY_BYTES = 8192;

    private static final String RESPONSE = UpstreamResponse.class.getName();

    /** Takes in the head of the service's response. */
    static void receive(
            ServerWebExchange exchange, HttpClientResponse head, Connection upstream, UpstreamResponse response) {
        Transfer transfer = Transfer.of(exchange);
        transfer.movement().moved();
        HttpHeaders from = head.responseHeaders();
        HttpHeaders to = transfer.client().nettyResponse().responseHeaders();

        UpstreamResponse.copyHeaders(from, to, transfer.admitted().removals());
        if (to.contains(HttpHeaderNames.CONTENT_LENGTH)) {
            to.remove(HttpHeaderNames.TRANSFER_ENCODING);
        }
        exchange.getResponse().setRawStatusCode(head.status().code());
        Map<String, Object> attributes = exchange.getAttributes();
        attributes.put(ServerWebExchangeUtils.CLIENT_RESPONSE_CONN_ATTR, upstream);
        attributes.put(RESPONSE, response);
        if (attributes.containsKey(ServerWebExchangeUtils.GATEWAY_ROUTE_ATTR)) {
            attributes.put(ServerWebExchangeUtils.CLIENT_RESPONSE_ATTR, head);
            attributes.put(
                    ServerWebExchangeUtils.CLIENT_RESPONSE_HEADER_NAMES,
                    from.names().stream().filter(name -> !HopByHop.is(name)).collect(Collectors.toSet()));
            attributes.compute(
                    ServerWebExchangeUtils.ORIGINAL_RESPONSE_CONTENT_TYPE_ATTR,
                    (key, earlier) -> from.get(HttpHeaderNames.CONTENT_TYPE));
        }
        transfer.addHeadersBeforeFilters();
    }

    @Override
    public Mono<Void> filter(ServerWebExchange exchange, GatewayFilterChain chain) {
        return chain.filter(exchange).then(Mono.defer(() -> write(exchange))).doFinally(signal -> {
            // A connection whose response was read to its end is back in the pool by now, and this does nothing.
            Connection upstream = exchange.getAttribute(ServerWebExchangeUtils.CLIENT_RESPONSE_CONN_ATTR);
            if (upstream != null && signal != SignalType.ON_COMPLETE) {
                upstream.dispose();
            }
        });
    }

    private Mono<Void> write(ServerWebExchange exchange) {
        ServerHttpResponse response = exchange.getResponse();
        Connection upstream = exchange.getAttribute(ServerWebExchangeUtils.CLIENT_RESPONSE_CONN_ATTR);
        Transfer transfer = Transfer.of(exchange);
        if (upstream == null) {
            return transfer.client().nettyResponse().hasSentHeaders() ? Mono.empty() : response.setComplete();
        }
        if (response.isCommitted()) {
            upstream.dispose();
            return Mono.empty();
        }
        transfer.addHeadersAfterFilters();
        UpstreamResponse received = exchange.getRequiredAttribute(RESPONSE);
        Flux<ByteBuf> body = body(upstream, received, transfer);
        HttpHeaders headers = ((HttpClientResponse) upstream).responseHeaders();
        long length = received.isHeadOnly() ? 0 : Long.parseLong(headers.get(HttpHeaderNames.CONTENT_LENGTH, "-1"));
        if (maxHeldBytes != null) {
            return response.writeWith(HeldBody.gather(
                            watchIfStream(body, headers, length, transfer),
                            maxHeldBytes,
                            ResponseRelay::tooLargeToHold))
                    .doOnError(transfer::closeIfClientFailed);
        }
        NettyDataBufferFactory buffers =
                (NettyDataBufferFactory) transfer.client().response().bufferFactory();
        if (length >= 0 && length <= SMALL_BODY_BYTES) {
            return response.writeWith(body.reduceWith(() -> Unpooled.buffer((int) length), ByteBuf::writeBytes)
                    .map(buffers::wrap));
        }
        Flux<DataBuffer> chunks =
                watchIfStream(body.map(chunk -> buffers.wrap(chunk.retain())), headers, length, transfer);
        // The empty first chunk sends the headers now, and not with the first bytes of the body.
        return response.writeWith(chunks.startWith(buffers.wrap(Unpooled.EMPTY_BUFFER)))
                .doOnError(transfer::closeIfClientFailed);
    }

    private static <T> Flux<T> watchIfStream(Flux<T> chunks, HttpHeaders headers, long length, Transfer transfer) {
        String type = headers.get(HttpHeaderNames.CONTENT_TYPE, "");
        if (OpenStreams.isEventStream(type) && length < 0) {
            return chunks.takeUntilOther(transfer.becomeStream());
        }
        if (OpenStreams.isStream(type)) {
            transfer.becomeStreamThatBreaksOff();
        }
        return chunks;
    }

    /** Completes only if the service's body came to its proper end. */
    private static Flux<ByteBuf> body(Connection upstream, UpstreamResponse received, Transfer transfer) {
        return upstream.inbound()
                .receive()
                .doOnNext(chunk -> transfer.movement().moved())
                .doOnComplete(() -> {
                    HttpHeaders trailers = received.trailers();
                    if (trailers == null) {
                        throw new DecoderException("The response broke off");
                    }
                    if (!trailers.isEmpty()) {
                        transfer.client()
                                .nettyResponse()
                                .trailerHeaders(to -> Trailers.copy(trailers, to, name -> false));
                    }
                })
                .onErrorMap(UpstreamFailure::new);
    }

    static UpstreamFailure tooLargeToHold() {
        return new UpstreamFailure(new TooLongFrameException(
                "A filter holds the response, which is over countersign.limits.held-body-size"));
    }
}
