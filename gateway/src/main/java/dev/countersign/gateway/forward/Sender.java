package dev.countersign.gateway.forward;

import dev.countersign.gateway.edge.AnswerHeaders;
import dev.countersign.gateway.edge.Call;
import dev.countersign.gateway.settings.Limits;
import java.io.IOException;
import java.net.URI;
import org.springframework.cloud.gateway.filter.GatewayFilterChain;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;
import reactor.netty.channel.AbortedException;
import reactor.netty.http.client.HttpClient;

/** The end of a route's chain: picks a replica, and tries the next one when that cannot do any harm. */
final class Sender implements GatewayFilterChain {
    private final Replicas replicas;
    private final Clients clients;
    private final AnswerHeaders answerHeaders;
    private final Limits limits;

    Sender(Replicas replicas, Clients clients, AnswerHeaders answerHeaders, Limits limits) {
        this.replicas = replicas;
        this.clients = clients;
        this.answerHeaders = answerHeaders;
        this.limits = limits;
    }

    @Override
    public Mono<Void> filter(ServerWebExchange exchange) {
        return Mono.defer(() -> {
            Call call = Call.of(exchange);
            URI chosenByFilter = exchange.getAttribute(ServerWebExchangeUtils.GATEWAY_REQUEST_URL_ATTR);
            if (chosenByFilter != null) {
                return attempt(
                        new UpstreamRequest(call, exchange, chosenByFilter),
                        chosenByFilter.getScheme() + "://" + chosenByFilter.getRawAuthority(),
                        0);
            }
            UpstreamRequest request =
                    new UpstreamRequest(call, exchange, exchange.getRequest().getURI());
            return replicas.choose().flatMap(address -> attempt(request, address, replicas.count()));
        });
    }

    private Mono<Void> attempt(UpstreamRequest request, String address, int triesLeft) {
        HttpClient client = clients.of(request.call());
        Mono<Void> sending = request.call().isWebSocket()
                ? new WebSocketRelay(request, answerHeaders, limits.frameSize()).open(client, address)
                : client.request(request.method())
                        .uri(address + request.target())
                        .send(request::write)
                        .responseConnection((response, connection) -> {
                            request.answered();
                            AnswerRelay.receive(request.exchange(), response, connection);
                            answerHeaders.addTo(request.call());
                            return Mono.<Void>empty();
                        })
                        .then();
        return sending.onErrorResume(failure -> {
            if (triesLeft == 0
                    || !request.mayBeRepeated()
                    || !(failure instanceof IOException || failure instanceof AbortedException)) {
                return Mono.error(failure);
            }
            if (!request.wasSent()) {
                replicas.mark(address, false);
            }
            return attempt(request, replicas.after(address), triesLeft - 1);
        });
    }
}
