package dev.countersign.gateway.check;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.Decision;
import dev.countersign.decision.internal.login.SessionAuthentication;
import dev.countersign.decision.internal.pipeline.Removals;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.gateway.http.ClientExchange;
import dev.countersign.gateway.http.Door;
import dev.countersign.gateway.http.ResponseHeaders;
import dev.countersign.gateway.visitor.Notice;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Problem;
import dev.countersign.tokens.problem.Refusal;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.server.reactive.ServerHttpResponse;
import reactor.core.publisher.Mono;

/**
 * Tells a proxy what to do with the request that it asked about. A 200 admits the request, and the proxy relays any
 * other response to the client. Beside the headers that replace the client's, a 200 may have these:
 *
 * <ul>
 *   <li>{@code Countersign-Target} is the path and query without the token, on a route with {@code token.query}.
 *   <li>{@code Countersign-Cache-Control} is {@code no-store} for a page load with a session. The proxy adds it to the
 *       response's {@code Cache-Control}.
 *   <li>{@code Countersign-Cookie} replaces {@code Cookie} at {@code /nginx}. It is sent only if the cookies changed,
 *       and is {@code -} if none are left.
 * </ul>
 *
 * <p>At {@code /nginx}, every other response has the status 401 or 403. Its true status, code and body are in
 * {@code Countersign-Status}, {@code Countersign-Code} and {@code Countersign-Problem}. If a browser is to see a page,
 * the response also has {@code Countersign-Page}, and a request for {@code /page} with that header gets the page.
 */
record CheckResponses(@Nullable Protocol protocol, ResponseHeaders responseHeaders) implements Door {
    private static final String PAGE = "Countersign-Page";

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

        List<String> unwanted = removals.headersIn(request.headers());

        HttpHeaders headers = exchange.response().getHeaders();
        unwanted.forEach(name -> headers.set(name, ""));
        removals.identityHeaders().all().forEach(name -> headers.set(name, ""));
        headers.set(HttpHeaders.AUTHORIZATION, requireNonNullElse(removals.keptAuthorization(request), ""));
        admitted.forEachHeader((name, value) -> headers.set(name.toString(), value.toString()));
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
        if (admitted.authentication() instanceof SessionAuthentication) {
            // The proxy adds these to the service's response, so that the browser shows it to no one else.
            headers.add(HttpHeaders.VARY, HttpHeaders.COOKIE);
            headers.set("Countersign-Cache-Control", request.isNavigation() ? "no-store" : "");
        }
        responseHeaders.addTo(exchange, admitted);
        if (headers.containsHeader(HttpHeaders.VARY)) {
            // An old nginx reads only the first of several.
            headers.set(HttpHeaders.VARY, String.join(", ", headers.getOrEmpty(HttpHeaders.VARY)));
        }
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
    public void amend(ServerHttpResponse response, @Nullable Problem problem, @Nullable Notice page) {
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
        if (page != null) {
            headers.set(PAGE, Json.ascii(page));
        }
        response.setRawStatusCode(status == 401 ? 401 : 403);
    }

    /** A whole page does not fit into a header, so nginx gets only its words, and brings them back to have the page made. */
    static Notice pageIn(HttpHeaders headers) {
        byte[] json = requireNonNullElse(headers.getFirst(PAGE), "").getBytes(UTF_8);
        if (Json.readObject(json) == null) {
            throw Refusal.invalid(PAGE, "must be what a check's response had in that header");
        }
        return Json.read(json, Notice.class);
    }
}
