package dev.countersign.gateway.forward;

import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.netty.buffer.ByteBuf;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.GatewayFilterChain;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpRequestDecorator;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Limits the request's body on a route whose filters hold it in memory. They have no limit of their own. */
record HeldBodyLimit(int maxBytes) implements GatewayFilter {
    private static final String ATTRIBUTE = HeldBodyLimit.class.getName();

    static boolean holdsBodyOf(ServerWebExchange exchange) {
        return exchange.getAttribute(ATTRIBUTE) != null;
    }

    @Override
    public Mono<Void> filter(ServerWebExchange exchange, GatewayFilterChain chain) {
        ProxiedExchange proxied = ProxiedExchange.of(exchange);
        exchange.getAttributes().put(ATTRIBUTE, true);
        ServerHttpRequest bounded = new ServerHttpRequestDecorator(exchange.getRequest()) {
            @Override
            public Flux<DataBuffer> getBody() {
                Flux<ByteBuf> chunks = proxied.client()
                        .nettyRequest()
                        .receive()
                        .doOnNext(chunk -> proxied.stalls().recordActivity());
                return HeldBody.gather(chunks, maxBytes, HeldBodyLimit.this::tooLarge)
                        .flux();
            }
        };
        return chain.filter(exchange.mutate().request(bounded).build());
    }

    private Refusal tooLarge() {
        return new Refusal(Code.TOO_LARGE, "This route takes bodies of up to " + maxBytes + " bytes.");
    }
}
