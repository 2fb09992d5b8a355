package dev.countersign.gateway.proxy;

import dev.countersign.decision.Decider;
import dev.countersign.decision.Decision;
import dev.countersign.decision.Snapshot;
import dev.countersign.decision.exchange.ServiceTokens;
import dev.countersign.decision.login.BrowserLogin;
import dev.countersign.decision.request.Form;
import dev.countersign.decision.resource.Metadata;
import dev.countersign.decision.revoke.LogoutEndpoint;
import dev.countersign.decision.route.Routable;
import dev.countersign.gateway.connection.HeadFault;
import dev.countersign.gateway.forward.FilterChains;
import dev.countersign.gateway.forward.MaxForwards;
import dev.countersign.gateway.http.ClientExchange;
import dev.countersign.gateway.http.Door;
import dev.countersign.gateway.http.Outcomes;
import dev.countersign.gateway.pages.LoginEndpoints;
import dev.countersign.gateway.pages.OwnPages;
import dev.countersign.gateway.pages.Page;
import dev.countersign.gateway.token.TokenEndpoint;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import org.springframework.http.HttpStatus;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import reactor.core.publisher.Mono;

/** The main port under one snapshot: the one path that each of its requests takes. */
public record Proxy(Snapshot snapshot, OwnPages pages, TokenEndpoint tokens, FilterChains chains, Outcomes outcomes)
        implements Door {
    Mono<Void> handle(ServerHttpRequest request, ServerHttpResponse response) {
        ClientExchange exchange = ClientExchange.of(request, response, snapshot.settings());
        Refusal unreadable = HeadFault.refusalOf(request);
        if (unreadable != null) {
            return outcomes.carryOut(exchange, Mono.error(unreadable), this);
        }
        if (ServiceTokens.isServedAt(exchange.request().path(), snapshot.settings())) {
            return tokens.handle(exchange, snapshot);
        }
        LogoutEndpoint logouts = snapshot.policy().logoutEndpoint();
        String path = exchange.request().path();
        if (logouts.serves(path)) {
            response.getHeaders().setCacheControl("no-store");
            Mono<Form> form = exchange.form(snapshot.settings().limits());
            return outcomes.serve(exchange, done -> logouts.accept(path, form).then(Mono.defer(done::setComplete)));
        }
        BrowserLogin login = snapshot.policy().login();
        if (login != null && LoginEndpoints.serves(path)) {
            return new LoginEndpoints(login, outcomes).handle(exchange);
        }
        Metadata metadata = snapshot.policy().protectedResources().metadataFor(exchange.request());
        if (metadata != null) {
            return outcomes.serve(exchange, published -> {
                Metadata.HEADERS.forEach(published.getHeaders()::set);
                return Page.json(metadata.body()).writeTo(published);
            });
        }
        Page page = pages.find(exchange.request());
        if (page != null) {
            response.getHeaders().setCacheControl("no-cache");
            return outcomes.serve(exchange, page::writeTo);
        }
        return outcomes.carryOut(exchange, Mono.defer(() -> Decider.decide(snapshot, exchange.request(), null)), this);
    }

    @Override
    public Mono<Void> admit(ClientExchange exchange, Decision.Admitted admitted) {
        if (MaxForwards.isUsedUp(exchange.request())) {
            exchange.response().setStatusCode(HttpStatus.NO_CONTENT);
            exchange.response()
                    .getHeaders()
                    .set("Allow", Routable.allow(snapshot.policy().routes().at(exchange.request())));
            outcomes.headers().addTo(exchange, admitted.caller());
            return exchange.response().setComplete();
        }
        return admitted.route().upstream().urls().isEmpty()
                ? Mono.error(new Refusal(
                        Code.NOT_FOUND, "This route has no uri: it is served by the proxy that asks the check port."))
                : chains.forward(exchange, admitted);
    }
}
