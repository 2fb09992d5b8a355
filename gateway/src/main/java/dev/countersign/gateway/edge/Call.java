package dev.countersign.gateway.edge;

import dev.countersign.gateway.settings.RouteSettings;
import dev.countersign.tokens.Durations;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.problem.RequestIds;
import dev.countersign.tokens.verify.VerifiedIdentity;
import io.netty.channel.Channel;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpMethod;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpRequestDecorator;
import org.springframework.http.server.reactive.ServerHttpResponseDecorator;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.netty.Connection;
import reactor.netty.http.server.HttpServerRequest;
import reactor.netty.http.server.HttpServerResponse;

/** One request on its way through the gateway, and what is known of it so far. */
public final class Call {
    private static final String ATTRIBUTE = Call.class.getName();

    private final ServerWebExchange exchange;
    private final Client client;
    private final String requestId;
    private final long startedAt = System.nanoTime();
    private final Sinks.Empty<Void> abortion = Sinks.unsafe().empty();

    private volatile long movedAt = startedAt;
    private volatile @Nullable RouteSettings route;
    private volatile @Nullable VerifiedIdentity identity;
    private volatile @Nullable Code refusedWith;
    private volatile @Nullable BooleanSupplier waitsForClient;
    private volatile Sinks.@Nullable One<Code> streamEnd;

    Call(ServerWebExchange exchange, Client client) {
        this.exchange = exchange;
        this.client = client;
        this.requestId =
                RequestIds.adoptOrCreate(exchange.getRequest().getHeaders().getFirst(RequestIds.HEADER));
        exchange.getAttributes().put(ATTRIBUTE, this);
    }

    /** The call of an exchange that a filter may have rebuilt. */
    public static Call of(ServerWebExchange exchange) {
        return exchange.getRequiredAttribute(ATTRIBUTE);
    }

    public ServerWebExchange exchange() {
        return exchange;
    }

    public ServerHttpRequest request() {
        return exchange.getRequest();
    }

    public HttpServerRequest nettyRequest() {
        return ServerHttpRequestDecorator.getNativeRequest(exchange.getRequest());
    }

    public HttpServerResponse nettyResponse() {
        return ServerHttpResponseDecorator.getNativeResponse(exchange.getResponse());
    }

    public Channel channel() {
        return ((Connection) nettyRequest()).channel();
    }

    public Client client() {
        return client;
    }

    public String requestId() {
        return requestId;
    }

    public boolean isWebSocket() {
        return "websocket".equalsIgnoreCase(request().getHeaders().getUpgrade())
                && request().getMethod().equals(HttpMethod.GET);
    }

    public void routed(RouteSettings route) {
        this.route = route;
    }

    public @Nullable RouteSettings route() {
        return route;
    }

    /** The token is good. The caller may still be refused by the route's rule. */
    public void identified(VerifiedIdentity identity) {
        this.identity = identity;
    }

    public @Nullable VerifiedIdentity identity() {
        return identity;
    }

    public void refused(Code code) {
        refusedWith = code;
    }

    public @Nullable Code refusedWith() {
        return refusedWith;
    }

    public long nanosSinceStart() {
        return System.nanoTime() - startedAt;
    }

    /** Bytes have moved, in either direction, so the route's timeout starts anew. */
    public void moved() {
        movedAt = System.nanoTime();
    }

    /** While a body is on its way up, tells whether a standstill is the client's doing; null once it is all there. */
    public void uploading(@Nullable BooleanSupplier waitsForClient) {
        this.waitsForClient = waitsForClient;
    }

    /** Lifts the timeout: a stream may be idle. Gives the reason for which the stream must then be ended. */
    public Mono<Code> becomeStream() {
        Sinks.One<Code> end = Sinks.one();
        streamEnd = end;
        return end.asMono();
    }

    boolean isStream() {
        return streamEnd != null;
    }

    /** From here on the timeout runs again, so a client that does not take the stream's end is cut off. */
    void endStream(Code reason) {
        Sinks.One<Code> end = streamEnd;
        if (end != null) {
            moved();
            streamEnd = null;
            channel().eventLoop().execute(() -> end.tryEmitValue(reason));
        }
    }

    void abortIfStalled(long nowNanos) {
        RouteSettings known = route;
        if (known == null || nowNanos - movedAt < known.timeout().toNanos()) {
            return;
        }
        moved();
        String time = Durations.inWords(known.timeout());
        BooleanSupplier client = waitsForClient;
        Refusal refusal = client != null && client.getAsBoolean()
                ? new Refusal(Code.REQUEST_TIMEOUT, "No more of the request's body came for " + time + ".")
                : new Refusal(
                        Code.UPSTREAM_TIMEOUT,
                        "The service did not answer within " + time + ". It may still have acted.");
        channel().eventLoop().execute(() -> abortion.tryEmitError(refusal));
    }

    /** Fails if the call has to be given up; never completes. */
    public Mono<Void> abortion() {
        return abortion.asMono();
    }
}
