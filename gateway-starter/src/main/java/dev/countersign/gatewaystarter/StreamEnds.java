package dev.countersign.gatewaystarter;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.revoke.OpenStreams;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.verify.VerifiedIdentity;
import io.netty.channel.Channel;
import org.reactivestreams.Publisher;
import org.springframework.cloud.gateway.filter.GatewayFilterChain;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.http.HttpHeaders;
import org.springframework.http.MediaType;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.http.server.reactive.ServerHttpResponseDecorator;
import org.springframework.util.StringUtils;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.Disposable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.netty.Connection;
import reactor.netty.http.websocket.WebsocketOutbound;

/** Ends a WebSocket or an event stream when its token expires, is revoked or loses its key. */
record StreamEnds(OpenStreams streams) {
    Mono<Void> watch(ServerWebExchange exchange, VerifiedIdentity caller, GatewayFilterChain chain) {
        Mono<Code> end = streams.endOf(caller);
        ServerHttpResponse response = new EndingResponse(exchange.getResponse(), end);
        Mono<Void> rest = Mono.defer(
                () -> chain.filter(exchange.mutate().response(response).build()));
        // As Spring Cloud Gateway tells a WebSocket.
        return "websocket".equalsIgnoreCase(exchange.getRequest().getHeaders().getUpgrade())
                ? watchWebSocket(channelOf(response), end, rest)
                : rest;
    }

    /** The filter chain ends with the handshake. The socket lives on, and so does the watch, until the channel closes. */
    private static Mono<Void> watchWebSocket(Channel channel, Mono<Code> end, Mono<Void> handshake) {
        Disposable watch = end.map(OpenStreams::closeStatusFor)
                .flatMap(status -> Connection.from(channel) instanceof WebsocketOutbound socket
                        ? socket.sendClose(status.code(), status.reasonText()).onErrorComplete()
                        : breakOff(channel))
                .subscribe();
        return handshake.doFinally(signal -> {
            if (Connection.from(channel) instanceof WebsocketOutbound) {
                var unused = channel.closeFuture().addListener(closed -> watch.dispose());
            } else {
                watch.dispose();
            }
        });
    }

    private static Channel channelOf(ServerHttpResponse response) {
        return ServerHttpResponseDecorator.<Connection>getNativeResponse(response)
                .channel();
    }

    private static Mono<Void> breakOff(Channel channel) {
        var unused = channel.close();
        return Mono.never();
    }

    private static final class EndingResponse extends ServerHttpResponseDecorator {
        private final Mono<Code> end;

        EndingResponse(ServerHttpResponse response, Mono<Code> end) {
            super(response);
            this.end = end;
        }

        @Override
        public Mono<Void> writeWith(Publisher<? extends DataBuffer> body) {
            return super.writeWith(untilTheEnd(body));
        }

        @Override
        public Mono<Void> writeAndFlushWith(Publisher<? extends Publisher<? extends DataBuffer>> body) {
            return super.writeAndFlushWith(untilTheEnd(body));
        }

        /** Events end properly, and their client reconnects. Rows break off, so that a part never passes for the whole. */
        private <T> Publisher<T> untilTheEnd(Publisher<T> body) {
            String type = requireNonNullElse(getHeaders().getFirst(HttpHeaders.CONTENT_TYPE), "");
            if (!OpenStreams.isStream(type)) {
                return body;
            }
            return StringUtils.startsWithIgnoreCase(type, MediaType.TEXT_EVENT_STREAM_VALUE)
                    ? Flux.from(body).takeUntilOther(end)
                    : Flux.from(body).takeUntilOther(end.flatMap(reason -> breakOff(channelOf(this))));
        }
    }
}
