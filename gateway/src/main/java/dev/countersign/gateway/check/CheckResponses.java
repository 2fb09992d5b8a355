package dev.countersign.gateway.check;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.Decision;
import dev.countersign.decision.internal.mint.InternalToken;
import dev.countersign.decision.internal.pipeline.Removals;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.gateway.http.ClientExchange;
import dev.countersign.gateway.http.Door;
import dev.countersign.gateway.http.ResponseHeaders;
import dev.countersign.tokens.problem.Problem;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.server.reactive.ServerHttpResponse;
import reactor.core.publisher.Mono;

/** Tells a proxy what to do with the request that it asked about. */
record CheckResponses(@Nullable Protocol protocol, ResponseHeaders responseHeaders) implements Door {
    @Override
    public String port() {
        return "check";
    }
    /**
     * The proxy is to copy these headers over the client's. Those that must go are sent empty, not left out: some
     * proxies keep the client's own where ours is missing.
     */
    @Override
    public Mono<Void> admit(ClientExchange exchange, Decision.Admitted admitted) {
        Request request = exchange.request();
        Removals removals = admitted.removals();
        InternalToken token = admitted.token();

        List<String> unwanted = removals.headersIn(request.headers());

        HttpHeaders headers = exchange.response().getHeaders();
        unwanted.forEach(name -> headers.set(name, ""));
        headers.set(
                HttpHeaders.AUTHORIZATION,
                token == null
                        ? requireNonNullElse(removals.keptAuthorization(request), "")
                        : token.authorization().toString());
        addKeptCookies(request.headers().getOrEmpty(HttpHeaders.COOKIE), removals, headers);
        if (request.headers().containsHeader(Request.SUBPROTOCOLS)) {
            headers.set(Request.SUBPROTOCOLS, String.join(", ", removals.keptSubprotocols(request)));
        }
        String target = removals.keptTarget(request.url());
        if (target != null) {
            headers.set("Countersign-Target", target);
        }
        if (protocol == Protocol.ENVOY && !unwanted.isEmpty()) {
            headers.set("X-Envoy-Auth-Headers-To-Remove", String.join(",", unwanted));
        }
        headers.setCacheControl("no-store");
        headers.setContentLength(0);
        responseHeaders.addTo(exchange, admitted.caller());
        return exchange.response().setComplete();
    }

    /** nginx has 4 KB for our headers unless it is told otherwise, so it gets cookies back only if one had to go. */
    private void addKeptCookies(List<String> sent, Removals removals, HttpHeaders headers) {
        String kept = removals.keptCookies(sent);
        if (protocol != Protocol.NGINX) {
            headers.set(HttpHeaders.COOKIE, kept);
        } else if (!removals.tokenCookies().isEmpty() && !kept.equals(String.join("; ", sent))) {
            headers.set("Countersign-Cookie", kept.isEmpty() ? "-" : kept);
        }
    }

    /**
     * nginx forwards the request on any 2xx, drops our body, and makes a 500 of any status but 401 and 403. So it gets
     * 403, with the true response in headers.
     */
    @Override
    public void amend(ServerHttpResponse response, @Nullable Problem problem) {
        HttpHeaders headers = response.getHeaders();
        if (problem == null) {
            // Traefik forwards a preflight too.
            headers.set(HttpHeaders.AUTHORIZATION, "");
        }
        if (protocol != Protocol.NGINX) {
            return;
        }
        int status = requireNonNull(response.getStatusCode()).value();
        headers.set("Countersign-Status", Integer.toString(status));
        if (problem != null) {
            headers.set("Countersign-Code", problem.refusal().code().text());
            headers.set("Countersign-Problem", problem.bodyInAscii());
        }
        response.setRawStatusCode(status == 401 ? 401 : 403);
    }
}
