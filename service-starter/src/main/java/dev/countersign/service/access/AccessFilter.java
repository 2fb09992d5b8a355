package dev.countersign.service.access;

import dev.countersign.service.Caller;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.util.List;
import org.springframework.core.Ordered;
import org.springframework.http.HttpHeaders;
import org.springframework.security.core.context.ReactiveSecurityContextHolder;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebFilter;
import org.springframework.web.server.WebFilterChain;
import reactor.core.publisher.Mono;

/** Lets a request on as a verified caller, or as nobody to a public endpoint, or not at all. */
final class AccessFilter implements WebFilter, Ordered {
    static final String CALLER = Caller.class.getName();

    private static final String BEARER = "Bearer ";

    private final InternalTokens tokens;
    private final PublicEndpoints publicEndpoints;

    AccessFilter(InternalTokens tokens, PublicEndpoints publicEndpoints) {
        this.tokens = tokens;
        this.publicEndpoints = publicEndpoints;
    }

    static Refusal tokenMissing() {
        return new Refusal(Code.TOKEN_MISSING, "This needs a bearer token. Call the service through the gateway.");
    }

    /** Right after the request has its id. */
    @Override
    public int getOrder() {
        return HIGHEST_PRECEDENCE + 1;
    }

    @Override
    public Mono<Void> filter(ServerWebExchange exchange, WebFilterChain chain) {
        return authenticate(exchange)
                .map(authentication -> proceed(exchange, chain, authentication))
                // A public endpoint ignores a bad token, but not our own failure to judge one.
                .onErrorResume(
                        error -> error instanceof Refusal refusal
                                && refusal.code().status() == 401
                                && publicEndpoints.include(exchange),
                        ignored -> Mono.just(chain.filter(exchange)))
                .flatMap(rest -> rest);
    }

    private Mono<CallerAuthentication> authenticate(ServerWebExchange exchange) {
        List<String> values = exchange.getRequest().getHeaders().getOrEmpty(HttpHeaders.AUTHORIZATION);
        if (values.size() > 1) {
            return Mono.error(Refusal.invalid(HttpHeaders.AUTHORIZATION, "must be sent only once"));
        }
        if (values.isEmpty() || !values.get(0).regionMatches(true, 0, BEARER, 0, BEARER.length())) {
            return Mono.error(tokenMissing());
        }
        return tokens.verify(values.get(0).substring(BEARER.length()).strip());
    }

    private static Mono<Void> proceed(
            ServerWebExchange exchange, WebFilterChain chain, CallerAuthentication authentication) {
        exchange.getAttributes().put(CALLER, authentication.getPrincipal());
        return chain.filter(
                        exchange.mutate().principal(Mono.just(authentication)).build())
                .contextWrite(ReactiveSecurityContextHolder.withAuthentication(authentication));
    }
}
