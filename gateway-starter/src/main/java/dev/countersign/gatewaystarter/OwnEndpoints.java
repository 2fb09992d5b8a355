package dev.countersign.gatewaystarter;

import dev.countersign.decision.Decision;
import dev.countersign.decision.Policy;
import dev.countersign.decision.internal.pipeline.OwnEndpoint;
import dev.countersign.decision.internal.request.Form;
import dev.countersign.tokens.problem.Refusal;
import org.springframework.core.Ordered;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebFilter;
import org.springframework.web.server.WebFilterChain;
import reactor.core.publisher.Mono;

/**
 * Serves the internal token's keys, the resources' metadata and the issuers' logouts. That is ahead of the application's
 * security and routes, since all three are called with no token.
 */
record OwnEndpoints(Decisions decisions) implements WebFilter, Ordered {

    /** Spring Security's chain is at -100. */
    @Override
    public int getOrder() {
        return -101;
    }

    @Override
    public Mono<Void> filter(ServerWebExchange exchange, WebFilterChain chain) {
        ServerHttpRequest request = exchange.getRequest();
        ServerHttpResponse response = exchange.getResponse();
        Policy policy = decisions.snapshots().current().policy();
        OwnEndpoint.Response own = policy.ownResponse(
                request.getMethod(),
                request.getPath().pathWithinApplication().value(),
                () -> decisions.requestOf(exchange).client());
        if (own == null) {
            return chain.filter(exchange);
        }
        own.headers().forEach(response.getHeaders()::set);
        return own.body()
                .apply(Mono.defer(() -> Form.read(
                        decisions.requestOf(exchange),
                        request.getBody(),
                        policy.settings().limits())))
                .map(json ->
                        response.writeWith(Mono.just(response.bufferFactory().wrap(json))))
                .defaultIfEmpty(Mono.defer(response::setComplete))
                .flatMap(writing -> writing)
                .onErrorResume(Refusal.class, refusal -> decisions.refuse(exchange, new Decision.Refused(refusal)));
    }
}
