package dev.countersign.gatewaystarter;

import dev.countersign.decision.Decider;
import dev.countersign.decision.Decision;
import dev.countersign.decision.Snapshots;
import dev.countersign.decision.internal.observe.RefusalLog;
import dev.countersign.decision.internal.request.Client;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.decision.internal.request.TrustedProxies;
import dev.countersign.tokens.problem.Problem;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.problem.RequestIds;
import dev.countersign.tokens.verify.Checklist;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.springframework.http.HttpHeaders;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/** Translates between an exchange that has its route and the decision. */
record Decisions(Snapshots snapshots, RouteRules rules, RefusalLog log) {
    private static final String FIRST_PASS = Decisions.class.getName() + ".firstPass";

    private record Sent(Client client, Map<String, List<String>> credentials, Request.FirstPass pass) {
        @Override
        public String toString() {
            return "what the client sent";
        }
    }

    Mono<Decision> decide(ServerWebExchange routed) {
        return Mono.defer(() -> Decider.decide(snapshots.current(), requestOf(routed), rules.matchOf(routed)))
                .onErrorResume(Refusal.class, wrongRule -> Mono.just(new Decision.Refused(wrongRule)));
    }

    Mono<Decision.Verdict> check(ServerWebExchange routed) {
        return Mono.defer(() -> Decider.check(
                        snapshots.current().policy(), requestOf(routed), rules.matchOf(routed), Checklist.NONE))
                .onErrorResume(Refusal.class, wrongRule -> Mono.just(new Decision.Refused(wrongRule)));
    }

    /** A {@code forward:} or a circuit breaker's fallback can reach a second route, with our token and no host. */
    void keepWhatTheClientSent(ServerWebExchange exchange, Decision.Admitted admitted) {
        Request request = admitted.request();
        Map<String, List<String>> credentials = Stream.concat(
                        Stream.of(HttpHeaders.AUTHORIZATION), admitted.removals().tokenHeaders().stream())
                .collect(Collectors.toMap(
                        name -> name, name -> List.copyOf(request.headers().getOrEmpty(name))));
        Request.FirstPass sent = request.asSent();
        boolean committed = sent.committed() || admitted.authentication() != null;
        exchange.getAttributes()
                .put(
                        FIRST_PASS,
                        new Sent(
                                request.client(),
                                credentials,
                                new Request.FirstPass(sent.method(), sent.path(), committed)));
    }

    Request requestOf(ServerWebExchange exchange) {
        ServerHttpRequest request = exchange.getRequest();
        URI url = request.getURI();
        Sent first = exchange.getAttribute(FIRST_PASS);
        if (first == null) {
            TrustedProxies proxies = snapshots.current().settings().trustedProxies();
            Client client = Client.of(request.getRemoteAddress(), url, request.getHeaders(), proxies);
            return new Request(request.getMethod(), url, request.getHeaders(), client);
        }
        HttpHeaders headers = HttpHeaders.copyOf(request.getHeaders());
        first.credentials().forEach((name, values) -> {
            headers.remove(name);
            headers.addAll(name, values);
        });
        return new Request(request.getMethod(), url, headers, first.client(), first.pass());
    }

    /** Written here, and not thrown: the application's error handlers and circuit breakers are for failures. */
    Mono<Void> refuse(ServerWebExchange exchange, Decision.Refused refused) {
        String requestId =
                RequestIds.adoptOrCreate(exchange.getRequest().getHeaders().getFirst(RequestIds.HEADER));
        log.write(refused, requestId, requestOf(exchange), null);
        Problem problem = new Problem(refused.refusal(), requestId);
        ServerHttpResponse response = exchange.getResponse();
        response.setRawStatusCode(problem.status());
        problem.headers().forEach(response.getHeaders()::set);
        return response.writeWith(
                Mono.fromSupplier(() -> response.bufferFactory().wrap(problem.body())));
    }
}
