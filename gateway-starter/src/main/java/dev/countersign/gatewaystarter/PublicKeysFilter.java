package dev.countersign.gatewaystarter;

import dev.countersign.decision.Snapshots;
import dev.countersign.decision.settings.OwnKeys;
import org.springframework.core.Ordered;
import org.springframework.http.HttpMethod;
import org.springframework.http.MediaType;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebFilter;
import org.springframework.web.server.WebFilterChain;
import reactor.core.publisher.Mono;

/** Publishes the keys of the internal token, ahead of the application's security and routes: services fetch them with no token. */
record PublicKeysFilter(Snapshots snapshots) implements WebFilter, Ordered {
    /** Spring Security's chain is at -100. */
    @Override
    public int getOrder() {
        return -101;
    }

    @Override
    public Mono<Void> filter(ServerWebExchange exchange, WebFilterChain chain) {
        ServerHttpRequest request = exchange.getRequest();
        if (!request.getPath().pathWithinApplication().value().equals(OwnKeys.PUBLISHED_AT)
                || !(request.getMethod().equals(HttpMethod.GET)
                        || request.getMethod().equals(HttpMethod.HEAD))) {
            return chain.filter(exchange);
        }
        ServerHttpResponse response = exchange.getResponse();
        response.getHeaders().setContentType(MediaType.APPLICATION_JSON);
        response.getHeaders().setCacheControl("no-cache");
        return response.writeWith(Mono.fromSupplier(
                () -> response.bufferFactory().wrap(snapshots.current().keys().publicKeys())));
    }
}
