package dev.countersign.gateway;

import dev.countersign.gateway.admit.Admission;
import dev.countersign.gateway.edge.Call;
import dev.countersign.gateway.edge.Calls;
import dev.countersign.gateway.edge.OpenCalls;
import dev.countersign.gateway.edge.RequestHeads;
import dev.countersign.gateway.forward.Forwarder;
import dev.countersign.gateway.limit.RateLimits;
import dev.countersign.gateway.mint.Countersigner;
import dev.countersign.gateway.mint.InternalToken;
import dev.countersign.gateway.observe.Outcomes;
import dev.countersign.gateway.pages.OwnAnswers;
import dev.countersign.gateway.route.RouteTable;
import dev.countersign.gateway.settings.RouteSettings;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.VerifiedIdentity;
import org.springframework.http.server.reactive.HttpHandler;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import reactor.core.publisher.Mono;

/** The one path that every request on the main port takes. */
record GatewayHandler(
        Calls calls,
        OwnAnswers own,
        RouteTable routes,
        Admission admission,
        RateLimits limits,
        Countersigner countersigner,
        Forwarder forwarder,
        OpenCalls open,
        Outcomes outcomes)
        implements HttpHandler {

    @Override
    public Mono<Void> handle(ServerHttpRequest request, ServerHttpResponse response) {
        Call call = calls.begin(request, response);
        open.add(call);
        return Mono.firstWithSignal(Mono.defer(() -> serve(call)), call.abortion())
                .onErrorResume(failure -> outcomes.refuse(call, failure))
                .doFinally(signal -> {
                    open.remove(call);
                    outcomes.count(call, signal);
                });
    }

    private Mono<Void> serve(Call call) {
        RequestHeads.check(call.request());
        Mono<Void> ownAnswer = own.to(call);
        if (ownAnswer != null) {
            return ownAnswer;
        }
        RouteSettings route = routes.match(call.exchange(), Checklist.NONE);
        call.routed(route);
        return admission
                .admit(call, route.rule(), Checklist.NONE)
                .then(Mono.defer(() -> limits.count(call, route)))
                .then(Mono.defer(() -> {
                    VerifiedIdentity caller = call.identity();
                    InternalToken token = caller == null ? null : countersigner.countersign(caller, route.audience());
                    return forwarder.forward(call, route, token);
                }));
    }
}
