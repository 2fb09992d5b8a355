package dev.countersign.auth.callers;

import dev.countersign.auth.accounts.Roles;
import dev.countersign.auth.request.Client;
import dev.countersign.service.Caller;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import org.springframework.core.MethodParameter;
import org.springframework.security.core.Authentication;
import org.springframework.stereotype.Component;
import org.springframework.web.reactive.BindingContext;
import org.springframework.web.reactive.config.WebFluxConfigurer;
import org.springframework.web.reactive.result.method.SyncHandlerMethodArgumentResolver;
import org.springframework.web.reactive.result.method.annotation.ArgumentResolverConfigurer;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebFilter;
import org.springframework.web.server.WebFilterChain;
import reactor.core.publisher.Mono;

/**
 * Supplies {@link Member}, {@link Administrator} and {@link Client} to controllers.
 *
 * <p>A filter looks the member up, so that the argument is there at once and a wrong caller is refused before the
 * request's body is judged.
 */
@Component
final class CallerArguments implements WebFilter, SyncHandlerMethodArgumentResolver, WebFluxConfigurer {
    private static final String IDENTIFIED = Identified.class.getName();

    private final Members members;

    private record Identified(Caller caller, Member member) {}

    CallerArguments(Members members) {
        this.members = members;
    }

    @Override
    public Mono<Void> filter(ServerWebExchange exchange, WebFilterChain chain) {
        return exchange.getPrincipal()
                .ofType(Authentication.class)
                .mapNotNull(Authentication::getPrincipal)
                .ofType(Caller.class)
                .filter(members::issuedHere)
                .flatMap(caller -> members.identify(caller).map(member -> new Identified(caller, member)))
                .doOnNext(identified -> exchange.getAttributes().put(IDENTIFIED, identified))
                .then(Mono.defer(() -> chain.filter(exchange)));
    }

    @Override
    public boolean supportsParameter(MethodParameter parameter) {
        Class<?> type = parameter.getParameterType();
        return type == Member.class || type == Administrator.class || type == Client.class;
    }

    @Override
    public Object resolveArgumentValue(MethodParameter parameter, BindingContext binding, ServerWebExchange exchange) {
        if (parameter.getParameterType() == Client.class) {
            return Client.of(exchange);
        }
        Identified identified = exchange.getAttribute(IDENTIFIED);
        if (identified == null) {
            throw new Refusal(
                    Code.ISSUER_NOT_ALLOWED, "Only a login to one of this service's own accounts is accepted here.");
        }
        Member member = identified.member();
        if (parameter.getParameterType() == Member.class) {
            return member;
        }
        if (!identified.caller().roles().contains(Roles.ADMIN)
                || !member.stored().account().roles().contains(Roles.ADMIN)) {
            throw new Refusal(Code.ROLE_MISSING, "This needs the role ADMIN.");
        }
        return new Administrator(member);
    }

    @Override
    public void configureArgumentResolvers(ArgumentResolverConfigurer resolvers) {
        resolvers.addCustomResolver(this);
    }
}
