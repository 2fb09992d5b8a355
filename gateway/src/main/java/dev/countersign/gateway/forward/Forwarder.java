package dev.countersign.gateway.forward;

import static java.util.Objects.requireNonNull;

import dev.countersign.decision.Decision;
import dev.countersign.decision.Snapshot;
import dev.countersign.decision.settings.Limits;
import dev.countersign.decision.settings.RouteSettings;
import dev.countersign.decision.settings.UpstreamSettings;
import dev.countersign.gateway.capacity.Share;
import dev.countersign.gateway.connection.Sockets;
import dev.countersign.gateway.http.ClientExchange;
import dev.countersign.gateway.http.UpstreamFailure;
import dev.countersign.gateway.upstream.UpstreamClient;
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

/** Holds each route's filter chain, sorted and linked once for each snapshot. */
public final class Forwarder {
    private final Forwarding forwarding;
    private final Map<String, Link> links = new HashMap<>();

    private record Link(Route route, Share share, EditedHeaders edited, GatewayFilterChain chain) {}

    public Forwarder(Snapshot snapshot, Environment environment, Forwarding forwarding) {
        SpringCloudKeys.check(environment);
        this.forwarding = forwarding;
        Limits limits = snapshot.settings().limits();
        RouteFilters filters = new RouteFilters(environment, forwarding.codecs, limits.heldBodySize());
        for (RouteSettings route : snapshot.settings().routes()) {
            Route built = filters.build(route);
            UpstreamSettings service = route.upstream();
            UpstreamClient client = forwarding.clients.speaking(service.protocol());
            Replicas upstream = snapshot.resources()
                    .share(
                            Arrays.asList(service.urls(), service.healthPath(), service.protocol()),
                            () -> new Replicas(service.urls(), service.healthPath(), client),
                            Replicas::start);
            GatewayFilterChain chain =
                    new Sender(upstream, client, forwarding.clients.speaking(UpstreamSettings.Protocol.HTTP1), limits);
            List<GatewayFilter> sorted = filters.inOrder(route, built);
            for (int i = sorted.size() - 1; i >= 0; i--) {
                GatewayFilter filter = sorted.get(i);
                GatewayFilterChain rest = chain;
                // Deferred, because the Retry filter subscribes to the rest again.
                chain = exchange -> Mono.defer(() -> filter.filter(exchange, rest));
            }
            links.put(
                    route.name(),
                    new Link(built, forwarding.capacity.shareOf(route.name()), filters.editedHeaders(route), chain));
        }
    }

    public Mono<Void> forward(ClientExchange client, Decision.Admitted admitted) {
        Link link = requireNonNull(links.get(admitted.route().name()));
        Refusal noRoom = forwarding.capacity.refusalFor(link.share());
        if (noRoom != null) {
            return Mono.error(noRoom);
        }
        Transfer transfer = new Transfer(client, admitted, link.edited(), link.share(), forwarding);
        return forwarding.watch(transfer, Mono.defer(() -> send(link, transfer, admitted)));
    }

    private static Mono<Void> send(Link link, Transfer transfer, Decision.Admitted admitted) {
        ServerWebExchange exchange = OutgoingRequests.prepare(transfer, admitted);
        if (!link.route().getFilters().isEmpty()) {
            exchange.getAttributes().put(ServerWebExchangeUtils.GATEWAY_ROUTE_ATTR, link.route());
            ServerWebExchangeUtils.putUriTemplateVariables(
                    exchange, admitted.match().variables());
            exchange = exchange.mutate().response(new FilterResponse(transfer)).build();
        }
        return link.chain().filter(exchange).onErrorMap(Sockets::isBroken, UpstreamFailure::new);
    }
}
