package dev.countersign.gateway.forward;

import dev.countersign.decision.revoke.OpenStreams;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.util.AsciiString;
import java.util.Iterator;
import java.util.Map;
import java.util.stream.Collectors;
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

/** Writes the service's response to the client, once the route's filters have had their turn at its status and headers. */
final class ResponseRelay implements GatewayFilter {
    /** A body up to this size leaves in one write with its headers, which saves most of a response's system calls. */
    private static final int SMALL_BODY_BYTES = 8192;

    private static final AsciiString CORS = AsciiString.cached("access-control-");

    /** Takes in the head of the service's response. CORS is the gateway's alone, so the service's is left out. */
    static void receive(ServerWebExchange exchange, HttpClientResponse head, Connection upstream) {
        Transfer transfer = Transfer.of(exchange);
        transfer.moved();
        HttpHeaders from = head.responseHeaders();
        HttpHeaders to = transfer.client().nettyResponse().responseHeaders();
        HopByHop.removeNamedInConnection(from);
        for (Iterator<Map.Entry<CharSequence, CharSequence>> all = from.iteratorCharSequence(); all.hasNext(); ) {
            Map.Entry<CharSequence, CharSequence> header = all.next();
            if (!HopByHop.is(header.getKey()) && !CORS.regionMatches(true, 0, header.getKey(), 0, CORS.length())) {
                to.add(header.getKey(), header.getValue());
            }
        }
        if (to.contains(HttpHeaderNames.CONTENT_LENGTH)) {
            to.remove(HttpHeaderNames.TRANSFER_ENCODING);
        }
        exchange.getResponse().setRawStatusCode(head.status().code());
        Map<String, Object> attributes = exchange.getAttributes();
        attributes.put(ServerWebExchangeUtils.CLIENT_RESPONSE_CONN_ATTR, upstream);
        if (attributes.containsKey(ServerWebExchangeUtils.GATEWAY_ROUTE_ATTR)) {
            attributes.put(ServerWebExchangeUtils.CLIENT_RESPONSE_ATTR, head);
            attributes.put(
                    ServerWebExchangeUtils.CLIENT_RESPONSE_HEADER_NAMES,
                    from.names().stream().filter(name -> !HopByHop.is(name)).collect(Collectors.toSet()));
            attributes.compute(
                    ServerWebExchangeUtils.ORIGINAL_RESPONSE_CONTENT_TYPE_ATTR,
                    (key, earlier) -> from.get(HttpHeaderNames.CONTENT_TYPE));
        }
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

    private static Mono<Void> write(ServerWebExchange exchange) {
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
        NettyDataBufferFactory buffers = (NettyDataBufferFactory) response.bufferFactory();
        HttpHeaders headers = ((HttpClientResponse) upstream).responseHeaders();
        String length = headers.get(HttpHeaderNames.CONTENT_LENGTH);
        if (length != null && Long.parseLong(length) <= SMALL_BODY_BYTES) {
            return response.writeWith(upstream.inbound()
                    .receive()
                    .doOnNext(chunk -> transfer.moved())
                    .reduceWith(() -> Unpooled.buffer(Integer.parseInt(length)), ByteBuf::writeBytes)
                    .map(buffers::wrap));
        }
        Flux<DataBuffer> body = upstream.inbound().receive().map(chunk -> {
            transfer.moved();
            return buffers.wrap(chunk.retain());
        });
        if (!OpenStreams.isStream(headers.get(HttpHeaderNames.CONTENT_TYPE, ""))) {
            return response.writeWith(body);
        }
        // The empty first chunk sends the headers now, not with the first event.
        return response.writeWith(
                body.takeUntilOther(transfer.becomeStream()).startWith(buffers.wrap(Unpooled.EMPTY_BUFFER)));
    }
}
