package dev.countersign.gatewaystarter;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.Decision;
import dev.countersign.decision.OpenStreams;
import dev.countersign.tokens.problem.Code;
import io.netty.channel.Channel;
import java.time.Duration;
import org.reactivestreams.Publisher;
import org.springframework.cloud.gateway.filter.GatewayFilterChain;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.http.HttpHeaders;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.http.server.reactive.ServerHttpResponseDecorator;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.Disposable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.netty.Connection;
import reactor.netty.http.websocket.WebsocketOutbound;

/** Ends a stream when its token expires, is revoked or loses its key, and any other long response when it is revoked. */
record StreamEnds(OpenStreams streams) {
    private static final Duration ASK_EVERY = Duration.ofMillis(100);

    Mono<Void> watch(ServerWebExchange exchange, Decision.Admitted admitted, GatewayFilterChain chain) {
        Mono<Code> end = streams.endOf(admitted);
        Mono<Long> revocation = Flux.interval(OpenStreams.LONG_RESPONSE, ASK_EVERY)
                .filter(tick -> streams.isRevoked(admitted))
                .next();
        ServerHttpResponse response = new EndingResponse(exchange.getResponse(), end, revocation);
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
        private final Mono<?> revocation;

        EndingResponse(ServerHttpResponse response, Mono<Code> end, Mono<?> revocation) {
            super(response);
            this.end = end;
            this.revocation = revocation;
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
            if (OpenStreams.isEventStream(type)) {
                return Flux.from(body).takeUntilOther(end);
            }
            if (OpenStreams.isStream(type)) {
                return brokenOffAt(end, body);
            }
            return getHeaders().getContentLength() >= 0
                    ? body
                    : brokenOffAt(
                            OpenStreams.isGrpc(type) ? end.delaySubscription(OpenStreams.GRPC_STREAM) : revocation,
                            body);
        }

        private <T> Publisher<T> brokenOffAt(Mono<?> signal, Publisher<T> body) {
            Mono<Void> breaking = signal.flatMap(reason -> breakOff(channelOf(this)));
            // The server writes a Mono in one piece, with its length.
            return body instanceof Mono ? body : Flux.from(body).takeUntilOther(breaking);
        }
    }
}
