package dev.countersign.gatewaystarter;

import dev.countersign.decision.Decision;
import dev.countersign.decision.internal.bearer.AccessTokens;
import dev.countersign.decision.internal.dpop.DpopAuthenticator;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.stream.Stream;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.security.access.AccessDeniedException;
import org.springframework.security.config.Customizer;
import org.springframework.security.config.web.server.SecurityWebFiltersOrder;
import org.springframework.security.config.web.server.ServerHttpSecurity;
import org.springframework.security.core.context.ReactiveSecurityContextHolder;
import org.springframework.security.core.context.SecurityContext;
import org.springframework.security.core.context.SecurityContextImpl;
import org.springframework.security.web.server.csrf.CsrfWebFilter;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebFilterChain;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;

/**
 * Shows a route's caller to the application's own {@code SecurityWebFilterChain} and web filters, which run before the
 * route is matched. The work is done only if one of them asks, and only for routes: a customer's token must not come to
 * open an endpoint that the application guards with {@code authenticated()}. It opens no route either; {@link
 * CountersignFilter} still decides.
 */
record SecurityChainFilters(RouteLookAhead lookAhead, Decisions decisions) implements Customizer<ServerHttpSecurity> {
    private static final String REFUSED = SecurityChainFilters.class.getName() + ".refused";

    @Override
    public void customize(ServerHttpSecurity http) {
        http.addFilterBefore(this::exemptFromCsrf, SecurityWebFiltersOrder.CSRF)
                .addFilterBefore(this::authenticate, SecurityWebFiltersOrder.AUTHENTICATION)
                .addFilterAfter(this::explainDenial, SecurityWebFiltersOrder.EXCEPTION_TRANSLATION);
    }

    /** As Spring Security's resource server does: no other site can make a browser send a token in this header. */
    private Mono<Void> exemptFromCsrf(ServerWebExchange exchange, WebFilterChain chain) {
        String authorization = exchange.getRequest().getHeaders().getFirst(HttpHeaders.AUTHORIZATION);
        if (Stream.of(AccessTokens.BEARER, DpopAuthenticator.DPOP)
                        .allMatch(scheme -> Request.afterScheme(scheme, authorization) == null)
                || exchange.getRequest().getMethod().equals(HttpMethod.GET)) {
            return chain.filter(exchange);
        }
        return lookAhead
                .routed(exchange)
                .doOnNext(routed -> CsrfWebFilter.skipExchange(exchange))
                .then(Mono.defer(() -> chain.filter(exchange)));
    }

    private Mono<Void> authenticate(ServerWebExchange exchange, WebFilterChain chain) {
        Mono<SecurityContext> caller = Mono.defer(() -> lookAhead.routed(exchange))
                .flatMap(decisions::check)
                .<SecurityContext>mapNotNull(verdict -> {
                    if (!(verdict instanceof Decision.Authorized authorized)) {
                        exchange.getAttributes().put(REFUSED, verdict);
                        return null;
                    }
                    VerifiedIdentity admitted = authorized.caller();
                    return admitted == null ? null : new SecurityContextImpl(new CallerAuthentication(admitted));
                })
                .cache();
        return Mono.deferContextual(before -> chain.filter(exchange)
                .contextWrite(ReactiveSecurityContextHolder.withSecurityContext(caller.switchIfEmpty(
                        ReactiveSecurityContextHolder.getContext().contextWrite(now -> Context.of(before))))));
    }

    /** Where the chain says no because we gave it no caller, the client is told why we did not. */
    private Mono<Void> explainDenial(ServerWebExchange exchange, WebFilterChain chain) {
        return chain.filter(exchange)
                .onErrorResume(
                        AccessDeniedException.class,
                        denied -> exchange.getAttribute(REFUSED) instanceof Decision.Refused refused
                                ? decisions.refuse(exchange, refused)
                                : Mono.error(denied));
    }
}
