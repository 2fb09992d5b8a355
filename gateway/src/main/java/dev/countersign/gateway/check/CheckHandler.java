package dev.countersign.gateway.check;

import dev.countersign.decision.Decider;
import dev.countersign.decision.Policy;
import dev.countersign.decision.Snapshot;
import dev.countersign.decision.Snapshots;
import dev.countersign.decision.internal.pipeline.HeaderNames;
import dev.countersign.decision.internal.pipeline.Removals;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.gateway.connection.HeadFault;
import dev.countersign.gateway.http.ClientExchange;
import dev.countersign.gateway.http.Door;
import dev.countersign.gateway.http.Outcomes;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.server.reactive.HttpHandler;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import reactor.core.publisher.Mono;

/** The only handler of the check port. */
public record CheckHandler(Snapshots snapshots, Outcomes outcomes) implements HttpHandler {
    @Override
    public Mono<Void> handle(ServerHttpRequest check, ServerHttpResponse response) {
        Snapshot snapshot = snapshots.current();
        ClientExchange exchange = ClientExchange.of(check, response, snapshot.policy());
        if (exchange.request().path().equals("/page")) {
            return outcomes.serve(exchange, served -> exchange.show(CheckResponses.pageIn(check.getHeaders())));
        }
        Protocol protocol = Protocol.at(exchange.request().path());
        Door door = new CheckResponses(protocol, outcomes.headers());
        try {
            Request asked = read(check, protocol, snapshot.policy());
            return outcomes.carryOut(exchange.about(asked), Decider.decideForProxy(snapshot, asked), door);
        } catch (RuntimeException unreadable) {
            return outcomes.carryOut(exchange, Mono.error(unreadable), door);
        }
    }

    private static Request read(ServerHttpRequest check, @Nullable Protocol protocol, Policy policy) {
        Refusal unreadable = HeadFault.refusalOf(check);
        if (unreadable != null) {
            throw unreadable;
        }
        if (protocol == null) {
            throw new Refusal(Code.NOT_FOUND, "The check port has only /nginx, /page, /forward-auth and /envoy/**.");
        }
        if (protocol != Protocol.ENVOY) {
            refuseUnlistedOverrides(check.getHeaders());
        }
        refuseIdentityHeaders(check.getHeaders(), policy.registry().removals.identityHeaders);
        return protocol.read(check, policy.settings().trustedProxies());
    }

    /** Only Envoy can be told to remove a header. Other proxies remove those that they list, and no list has every spelling. */
    private static void refuseUnlistedOverrides(HttpHeaders headers) {
        for (String name : headers.headerNames()) {
            if (name.indexOf('_') >= 0 && Removals.isOverride(name)) {
                throw Refusal.invalid(name, "must not be sent: a service could take it for another method or path");
            }
        }
    }

    /** The proxy would pass the client's copy on, unless its configuration replaces that very spelling on that very route. */
    private static void refuseIdentityHeaders(HttpHeaders headers, HeaderNames identityHeaders) {
        for (String name : headers.headerNames()) {
            if (identityHeaders.contains(name)) {
                throw Refusal.invalid(name, "must not be sent: only the gateway says who is calling");
            }
        }
    }
}
