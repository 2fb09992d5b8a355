package dev.countersign.gateway.forward;

import dev.countersign.gateway.settings.TrafficLimits;
import dev.countersign.gateway.upstream.NotProcessedException;
import dev.countersign.gateway.upstream.UpstreamClient;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import org.springframework.cloud.gateway.filter.GatewayFilterChain;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;
import reactor.netty.channel.AbortedException;

/** The last step of a filter chain. It picks a replica, and tries again if a failed request is safe to repeat. */
final class FailoverSender implements GatewayFilterChain {
    /** This is high because an HTTP/2 service may send GOAWAY after only a few requests on each connection. */
    private static final int MAX_TIMES_TURNED_AWAY = 20;

    private static final Duration PAUSE_STEP = Duration.ofMillis(10);

    private final Replicas replicas;
    private final UpstreamClient client;
    private final UpstreamClient forWebSockets;
    private final TrafficLimits limits;

    FailoverSender(Replicas replicas, UpstreamClient client, UpstreamClient forWebSockets, TrafficLimits limits) {
        this.replicas = replicas;
        this.client = client;
        this.forWebSockets = forWebSockets;
        this.limits = limits;
    }

    @Override
    public Mono<Void> filter(ServerWebExchange exchange) {
        return Mono.defer(() -> {
            ProxiedExchange proxied = ProxiedExchange.of(exchange);
            URI chosenByFilter = exchange.getAttribute(ServerWebExchangeUtils.GATEWAY_REQUEST_URL_ATTR);
            if (chosenByFilter != null) {
                return attempt(
                        new UpstreamRequest(proxied, exchange, chosenByFilter),
                        chosenByFilter.getScheme() + "://" + chosenByFilter.getRawAuthority(),
                        0);
            }
            UpstreamRequest request =
                    new UpstreamRequest(proxied, exchange, exchange.getRequest().getURI());
            return replicas.choose(proxied).flatMap(url -> attempt(request, url, replicas.count()));
        });
    }

    /** Completes when the head of the response has arrived, or when a WebSocket has closed. */
    private Mono<Void> attempt(UpstreamRequest request, String url, int triesLeft) {
        Mono<Void> sending = request.proxied().client().request().isWebSocket()
                ? new WebSocketRelay(request, limits.frameSize()).open(forWebSockets, url)
                : UpstreamAttempt.at(url, client, request, unedited -> {})
                        .handle((attempt, nothing) -> ResponseRelay.receive(request.exchange(), attempt));
        return request.traced(url, sending).onErrorResume(failure -> {
            if (failure instanceof NotProcessedException && request.mayBeRepeated()) {
                int times = request.timesTurnedAway();
                String next = triesLeft == 0 ? url : replicas.after(url, request.proxied());
                return times > MAX_TIMES_TURNED_AWAY
                        ? Mono.error(failure)
                        : Mono.delay(PAUSE_STEP.multipliedBy(times - 1L))
                                .then(Mono.defer(() -> attempt(request, next, triesLeft)));
            }
            if (triesLeft == 0
                    || !request.mayBeRepeated()
                    || !(failure instanceof IOException || failure instanceof AbortedException)) {
                return Mono.error(failure);
            }
            if (!request.wasSent()) {
                replicas.mark(url, false);
            }
            return attempt(request, replicas.after(url, request.proxied()), triesLeft - 1);
        });
    }
}
