package dev.countersign.gateway.http;

import dev.countersign.decision.Policy;
import dev.countersign.decision.internal.pipeline.Redirect;
import dev.countersign.decision.internal.request.Client;
import dev.countersign.decision.internal.request.Form;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.decision.internal.settings.Limits;
import dev.countersign.gateway.connection.ExchangeState;
import dev.countersign.gateway.settings.GatewaySettings;
import dev.countersign.gateway.visitor.Notice;
import dev.countersign.tokens.problem.RequestIds;
import io.netty.channel.Channel;
import java.net.URI;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpRequestDecorator;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.http.server.reactive.ServerHttpResponseDecorator;
import reactor.core.publisher.Mono;
import reactor.netty.Connection;
import reactor.netty.http.server.HttpServerRequest;
import reactor.netty.http.server.HttpServerResponse;

/**
 * One request on one of our ports, and its response.
 *
 * @param received as it came over the connection
 * @param request the one to decide: the same, or at the check port the one that the proxy asks about
 * @param startedAt by {@link System#nanoTime}
 */
public record ClientExchange(
        ServerHttpRequest received,
        ServerHttpResponse response,
        Request request,
        Policy policy,
        String requestId,
        long startedAt,
        ExchangeState state) {

    public static ClientExchange of(ServerHttpRequest received, ServerHttpResponse response, Policy policy) {
        long now = System.nanoTime();
        URI url = received.getURI();
        HttpHeaders headers = received.getHeaders();
        Client client = Client.of(
                received.getRemoteAddress(), url, headers, policy.settings().trustedProxies());
        return new ClientExchange(
                received,
                response,
                new Request(received.getMethod(), url, headers, client),
                policy,
                RequestIds.adoptOrCreate(headers.getFirst(RequestIds.HEADER)),
                now,
                ExchangeState.of(channelOf(received)));
    }

    public ClientExchange about(Request other) {
        return new ClientExchange(received, response, other, policy, requestId, startedAt, state);
    }

    /** The body as a form. After a refusal, whatever is left of it is not worth waiting for. */
    public Mono<Form> form(Limits limits) {
        return state.unlessBodyBreaks(Form.read(request, received.getBody(), limits))
                .doOnError(unread -> nettyResponse().keepAlive(false));
    }

    /** Sets the status and headers at once; the rest goes out on subscription. */
    public Mono<Void> redirect(HttpStatus status, Redirect redirect) {
        response.setStatusCode(status);
        response.getHeaders().set(HttpHeaders.LOCATION, redirect.location());
        response.getHeaders().addAll(HttpHeaders.SET_COOKIE, redirect.cookies());
        response.getHeaders().setCacheControl("no-store");
        response.getHeaders().setContentLength(0);
        return Mono.defer(response::setComplete);
    }

    /** Responds with a page. As in {@link #redirect}, the status and headers are set at once. */
    public Mono<Void> show(Notice notice) {
        return GatewaySettings.of(policy).frame().write(notice, response);
    }

    public HttpServerRequest nettyRequest() {
        return ServerHttpRequestDecorator.getNativeRequest(received);
    }

    public HttpServerResponse nettyResponse() {
        return ServerHttpResponseDecorator.getNativeResponse(response);
    }

    public Channel channel() {
        return channelOf(received);
    }

    private static Channel channelOf(ServerHttpRequest received) {
        return ServerHttpRequestDecorator.<Connection>getNativeRequest(received).channel();
    }

    /** Whether the client left before its response ended. That is how a stream usually ends, so it does not count. */
    public boolean wasAbandoned() {
        return !state.responseEnded() && !state.isStream() && !channel().isActive();
    }

    @Override
    public String toString() {
        return "request " + requestId;
    }
}
