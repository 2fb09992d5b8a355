package dev.countersign.gateway.forward;

import static java.util.Objects.requireNonNull;

import dev.countersign.gateway.edge.AnswerHeaders;
import dev.countersign.gateway.edge.Call;
import dev.countersign.gateway.mint.InternalToken;
import dev.countersign.gateway.settings.RouteSettings;
import dev.countersign.gateway.settings.Settings;
import io.netty.handler.codec.CodecException;
import io.netty.handler.codec.http.websocketx.WebSocketHandshakeException;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.GatewayFilterChain;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.core.env.Environment;
import org.springframework.http.codec.ServerCodecConfigurer;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;
import reactor.netty.channel.AbortedException;
import reactor.netty.http.client.HttpClient;

/** Holds each route's filter chain, sorted and linked once at start. */
public final class Forwarder implements AutoCloseable {
    private final OutgoingRequests outgoing;
    private final AnswerHeaders answerHeaders;
    private final Map<String, Link> links = new HashMap<>();
    private final Map<List<?>, Replicas> replicas = new HashMap<>();

    private record Link(Route route, GatewayFilterChain chain) {}

    public Forwarder(
            Settings settings,
            HttpClient client,
            AnswerHeaders answerHeaders,
            Environment environment,
            ServerCodecConfigurer codecs) {
        this.outgoing = new OutgoingRequests(settings.routes());
        this.answerHeaders = answerHeaders;
        RouteFilters filters =
                new RouteFilters(environment, codecs, settings.limits().heldBodySize());
        Clients clients = new Clients(client);
        for (RouteSettings route : settings.routes()) {
            Replicas upstream = replicas.computeIfAbsent(
                    Arrays.asList(route.upstreams(), route.healthPath()),
                    shared -> new Replicas(route.upstreams(), route.healthPath(), client));
            Route built = filters.build(route);
            GatewayFilterChain chain = new Sender(upstream, clients, answerHeaders, settings.limits());
            List<GatewayFilter> sorted = filters.inOrder(route, built);
            for (int i = sorted.size() - 1; i >= 0; i--) {
                GatewayFilter filter = sorted.get(i);
                GatewayFilterChain rest = chain;
                // Deferred, because the Retry filter subscribes to the rest again.
                chain = exchange -> Mono.defer(() -> filter.filter(exchange, rest));
            }
            links.put(route.name(), new Link(built, chain));
        }
    }

    /** Forwards the call, with no identity if the token is null. */
    public Mono<Void> forward(Call call, RouteSettings route, @Nullable InternalToken token) {
        Link link = requireNonNull(links.get(route.name()));
        ServerWebExchange exchange = outgoing.prepare(call, route, token);
        if (!link.route().getFilters().isEmpty()) {
            exchange.getAttributes().put(ServerWebExchangeUtils.GATEWAY_ROUTE_ATTR, link.route());
            exchange = exchange.mutate()
                    .response(new FilterAnswer(call, answerHeaders))
                    .build();
        }
        call.moved();
        return link.chain().filter(exchange).onErrorMap(Forwarder::isUpstreamFailure, UpstreamFailure::new);
    }

    private static boolean isUpstreamFailure(Throwable failure) {
        return failure instanceof IOException
                || failure instanceof AbortedException
                || failure instanceof CodecException
                || failure instanceof WebSocketHandshakeException;
    }

    @Override
    public void close() {
        replicas.values().forEach(Replicas::close);
    }
}
