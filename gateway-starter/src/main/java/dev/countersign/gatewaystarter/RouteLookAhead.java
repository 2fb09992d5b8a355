package dev.countersign.gatewaystarter;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.cloud.gateway.handler.FilteringWebHandler;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.http.HttpHeaders;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpRequestDecorator;
import org.springframework.web.reactive.DispatcherHandler;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.ServerWebExchangeDecorator;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Asks the application's own handler mappings where a request will go, before it is dispatched. They get a copy, with no
 * body to use up and no {@code Origin} to act on.
 */
record RouteLookAhead(ObjectProvider<DispatcherHandler> dispatcher) {
    /** The copy, with its route in it; empty if the request is for an endpoint of the application's own, or for nothing. */
    Mono<ServerWebExchange> routed(ServerWebExchange exchange) {
        ServerWebExchange copy = copyOf(exchange);
        return Flux.fromIterable(requireNonNull(dispatcher.getObject().getHandlerMappings()))
                .concatMap(mapping -> mapping.getHandler(copy))
                .next()
                .onErrorComplete()
                .filter(FilteringWebHandler.class::isInstance)
                .map(handler -> copy);
    }

    private static ServerWebExchange copyOf(ServerWebExchange exchange) {
        Map<String, Object> attributes = new ConcurrentHashMap<>(exchange.getAttributes());
        HttpHeaders headers = HttpHeaders.copyOf(exchange.getRequest().getHeaders());
        headers.remove(HttpHeaders.ORIGIN);
        ServerHttpRequest request = new ServerHttpRequestDecorator(exchange.getRequest()) {
            @Override
            public HttpHeaders getHeaders() {
                return headers;
            }

            @Override
            public Flux<DataBuffer> getBody() {
                return Flux.empty();
            }
        };
        return new ServerWebExchangeDecorator(exchange.mutate().request(request).build()) {
            @Override
            public Map<String, Object> getAttributes() {
                return attributes;
            }
        };
    }
}
