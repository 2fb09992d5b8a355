package dev.countersign.gateway.forward;

import static java.util.Objects.requireNonNull;

import dev.countersign.decision.Decision;
import dev.countersign.decision.Snapshot;
import dev.countersign.decision.internal.route.RouteSettings;
import dev.countersign.gateway.capacity.RouteUsage;
import dev.countersign.gateway.connection.Sockets;
import dev.countersign.gateway.http.ClientExchange;
import dev.countersign.gateway.http.UpstreamFailure;
import dev.countersign.gateway.settings.GatewaySettings;
import dev.countersign.gateway.settings.TrafficLimits;
import dev.countersign.gateway.settings.UpstreamSettings;
import dev.countersign.gateway.upstream.UpstreamClient;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.GatewayFilterChain;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.core.env.Environment;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/** Forwards admitted requests through their routes' filter chains, which it builds once for each snapshot. */
public final class FilterChains {
    private final ForwardingRuntime runtime;
    private final Map<String, Link> links = new HashMap<>();

    private record Link(
            Route route, UpstreamSettings upstream, RouteUsage usage, EditedHeaders edited, GatewayFilterChain chain) {}

    public FilterChains(Snapshot snapshot, Environment environment, ForwardingRuntime runtime) {
        SpringCloudKeys.check(environment);
        this.runtime = runtime;
        GatewaySettings settings = GatewaySettings.of(snapshot.policy());
        TrafficLimits limits = settings.limits();
        RouteFilters filters = new RouteFilters(environment, runtime.codecs, limits.heldBodySize());
        for (RouteSettings route : snapshot.settings().routes()) {
            UpstreamSettings service = settings.upstreamOf(route);
            Route built = filters.build(route, service.filters());
            UpstreamClient client = runtime.clients.forProtocol(service.protocol());
            Replicas upstream = snapshot.resources()
                    .share(
                            Replicas.class,
                            Arrays.asList(service.urls(), service.healthPath(), service.protocol()),
                            () -> new Replicas(service.urls(), service.healthPath(), client),
                            Replicas::start);
            GatewayFilterChain chain = new FailoverSender(
                    upstream, client, runtime.clients.forProtocol(UpstreamSettings.Protocol.HTTP1), limits);
            List<GatewayFilter> sorted = filters.inOrder(service.filters(), built);
            for (int i = sorted.size() - 1; i >= 0; i--) {
                GatewayFilter filter = sorted.get(i);
                GatewayFilterChain rest = chain;
                // Deferred, because the Retry filter subscribes to the rest again.
                chain = exchange -> Mono.defer(() -> filter.filter(exchange, rest));
            }
            links.put(
                    route.name(),
                    new Link(
                            built,
                            service,
                            runtime.capacity.usageOf(route.name()),
                            filters.editedHeaders(service.filters()),
                            chain));
        }
    }

    public Mono<Void> forward(ClientExchange client, Decision.Admitted admitted) {
        Link link = requireNonNull(links.get(admitted.route().name()));
        if (link.upstream().urls().isEmpty()) {
            return Mono.error(new Refusal(
                    Code.NOT_FOUND, "This route has no uri: it is served by the proxy that asks the check port."));
        }
        Refusal noRoom = runtime.capacity.refusalFor(link.usage());
        if (noRoom != null) {
            return Mono.error(noRoom);
        }
        ProxiedExchange proxied =
                new ProxiedExchange(client, admitted, link.upstream(), link.edited(), link.usage(), runtime);
        return runtime.watch(proxied, Mono.defer(() -> send(link, proxied, admitted)));
    }

    private static Mono<Void> send(Link link, ProxiedExchange proxied, Decision.Admitted admitted) {
        ServerWebExchange exchange = OutgoingRequests.prepare(proxied, admitted);
        if (!link.route().getFilters().isEmpty()) {
            exchange.getAttributes().put(ServerWebExchangeUtils.GATEWAY_ROUTE_ATTR, link.route());
            ServerWebExchangeUtils.putUriTemplateVariables(
                    exchange, admitted.match().variables());
            exchange = exchange.mutate().response(new FilterResponse(proxied)).build();
        }
        return link.chain().filter(exchange).onErrorMap(Sockets::isBroken, UpstreamFailure::new);
    }
}
