package dev.countersign.gateway.proxy;

import dev.countersign.decision.Snapshot;
import dev.countersign.decision.Snapshots;
import dev.countersign.gateway.forward.FilterChains;
import dev.countersign.gateway.forward.ForwardingRuntime;
import dev.countersign.gateway.http.Outcomes;
import dev.countersign.gateway.pages.ApiDocs;
import dev.countersign.gateway.token.TokenExchangeEndpoint;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.Environment;
import org.springframework.http.server.reactive.HttpHandler;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import reactor.core.publisher.Mono;

/** The only handler of the main port. It hands each request to the proxy of the configuration in force. */
public final class ProxyHandler implements HttpHandler {
    private final ForwardingRuntime forwarding;
    private final Outcomes outcomes;
    private final Snapshots snapshots;
    private final TokenExchangeEndpoint tokens;
    private volatile Proxy proxy;

    public ProxyHandler(
            Snapshots snapshots,
            Environment environment,
            ForwardingRuntime forwarding,
            Outcomes outcomes,
            TokenExchangeEndpoint tokens) {
        this.tokens = tokens;
        this.forwarding = forwarding;
        this.outcomes = outcomes;
        this.snapshots = snapshots;
        this.proxy = proxyOf(snapshots.current(), environment, forwarding, outcomes, tokens);
    }

    /** If it throws, every port keeps the old configuration. Requests under way always finish under the old one. */
    public void reconfigure(ConfigurableEnvironment environment) {
        proxy = snapshots.replace(environment, next -> proxyOf(next, environment, forwarding, outcomes, tokens));
    }

    private static Proxy proxyOf(
            Snapshot snapshot,
            Environment environment,
            ForwardingRuntime forwarding,
            Outcomes outcomes,
            TokenExchangeEndpoint tokens) {
        return new Proxy(
                snapshot,
                ApiDocs.of(snapshot.policy()),
                tokens,
                new FilterChains(snapshot, environment, forwarding),
                outcomes);
    }

    @Override
    public Mono<Void> handle(ServerHttpRequest request, ServerHttpResponse response) {
        return proxy.handle(request, response);
    }
}
