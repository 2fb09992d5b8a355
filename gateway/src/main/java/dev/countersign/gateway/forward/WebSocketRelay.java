package dev.countersign.gateway.forward;

import dev.countersign.decision.OpenStreams;
import dev.countersign.gateway.capacity.BufferAccount;
import dev.countersign.gateway.upstream.UpstreamClient;
import dev.countersign.tokens.problem.Refusal;
import io.netty.channel.Channel;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.websocketx.WebSocket13FrameDecoder;
import io.netty.handler.codec.http.websocketx.WebSocket13FrameEncoder;
import io.netty.handler.codec.http.websocketx.WebSocketCloseStatus;
import io.netty.handler.codec.http.websocketx.WebSocketHandshakeException;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.netty.FutureMono;
import reactor.netty.NettyPipeline;
import reactor.netty.http.server.HttpServerResponse;
import reactor.netty.http.server.WebsocketServerSpec;

/**
 * Relays a client's WebSocket to the service. The service's handshake comes first, so that if it fails the client gets
 * a 502 or the service's own refusal, and not a socket that opens and then closes.
 */
final class WebSocketRelay {
    private final UpstreamRequest request;
    private final ProxiedExchange proxied;
    private final int frameSize;
    private final List<String> offered;
    private final Set<String> tokenSubprotocols;

    WebSocketRelay(UpstreamRequest request, int frameSize) {
        this.request = request;
        this.proxied = request.proxied();
        this.frameSize = frameSize;
        this.offered = proxied.client().request().subprotocols();
        this.tokenSubprotocols = proxied.admitted().removals().tokenSubprotocols();
    }

    /** Completes when both connections are closed, or with the head of any response but 101. */
    Mono<Void> open(UpstreamClient client, String url) {
        HttpHeaders asked = proxied.client().nettyRequest().requestHeaders();
        if (!asked.contains(HttpHeaderNames.SEC_WEBSOCKET_KEY)
                || !asked.containsValue(HttpHeaderNames.CONNECTION, HttpHeaderValues.UPGRADE, true)
                || !"13".equals(asked.get(HttpHeaderNames.SEC_WEBSOCKET_VERSION))) {
            return Mono.error(Refusal.invalid("Upgrade", "needs a whole WebSocket handshake of version 13 (RFC 6455)"));
        }
        return UpstreamAttempt.at(url, client, request, this::ask).flatMap(attempt -> {
            if (!attempt.hasSwitched()) {
                ResponseRelay.receive(request.exchange(), attempt);
                return Mono.empty();
            }
            WebSocketEnd service = new WebSocketEnd(attempt.channel(), proxied, frameSize, /* ofClient= */ false);
            attempt.switchTo(List.of(new WebSocket13FrameEncoder(/* maskPayload= */ true), service.decoder(), service));
            return accept(attempt.head().headers(), service);
        });
    }

    /**
     * Writes the handshake's headers, because Netty's handshaker would rewrite the request and drop a refusal. It
     * offers no extensions, because the size of a compressed frame would not tell how much the frame holds.
     */
    private void ask(HttpHeaders headers) {
        headers.set(HttpHeaderNames.UPGRADE, HttpHeaderValues.WEBSOCKET)
                .set(HttpHeaderNames.CONNECTION, "Upgrade")
                .remove(HttpHeaderNames.SEC_WEBSOCKET_EXTENSIONS)
                .remove(HttpHeaderNames.SEC_WEBSOCKET_PROTOCOL);
        List<String> subprotocols = offered.stream()
                .filter(name -> !tokenSubprotocols.contains(name))
                .toList();
        if (!subprotocols.isEmpty()) {
            headers.set(HttpHeaderNames.SEC_WEBSOCKET_PROTOCOL, String.join(", ", subprotocols));
        }
    }

    private Mono<Void> accept(HttpHeaders fromService, WebSocketEnd service) {
        WebsocketServerSpec.Builder spec = WebsocketServerSpec.builder().maxFramePayloadLength(frameSize);
        HttpServerResponse response = proxied.client().nettyResponse();
        Channel client = proxied.client().channel();
        return Mono.defer(() -> {
                    String subprotocol = agreedSubprotocol(fromService);
                    if (subprotocol != null) {
                        spec.protocols(subprotocol);
                    }
                    ResponseHead.copyHeaders(fromService, response.responseHeaders(), proxied.admitted());
                    response.status(HttpResponseStatus.SWITCHING_PROTOCOLS)
                            .responseHeaders()
                            .remove(HttpHeaderNames.SEC_WEBSOCKET_ACCEPT)
                            .remove(HttpHeaderNames.SEC_WEBSOCKET_PROTOCOL)
                            .remove(HttpHeaderNames.CONTENT_LENGTH);
                    proxied.addResponseHeaders();
                    return response.sendWebsocket((in, out) -> join(client, service), spec.build());
                })
                .then(Mono.when(
                        FutureMono.from(client.closeFuture()),
                        FutureMono.from(service.channel().closeFuture())))
                .doFinally(signal -> client.eventLoop().execute(service::release));
    }

    /** Returns the service's choice, or else the name that marked the token, because browsers require one of theirs. */
    private @Nullable String agreedSubprotocol(HttpHeaders fromService) {
        String chosen = fromService.get(HttpHeaderNames.SEC_WEBSOCKET_PROTOCOL);
        if (!fromService.containsValue(HttpHeaderNames.UPGRADE, HttpHeaderValues.WEBSOCKET, true)
                || !fromService.contains(HttpHeaderNames.SEC_WEBSOCKET_ACCEPT)
                || fromService.contains(HttpHeaderNames.SEC_WEBSOCKET_EXTENSIONS)
                || (chosen != null && !offered.contains(chosen))) {
            throw new WebSocketHandshakeException(
                    "The service's 101 does not fit the handshake (RFC 6455, section 4.1)");
        }
        return chosen != null
                ? chosen
                : offered.stream()
                        .filter(tokenSubprotocols::contains)
                        .findFirst()
                        .orElse(null);
    }

    /** Takes the client's channel over after the handshake, so that Reactor Netty sees none of its frames. */
    private Mono<Void> join(Channel channel, WebSocketEnd service) {
        WebSocketEnd client = new WebSocketEnd(channel, proxied, frameSize, /* ofClient= */ true);
        proxied.buffers()
                .track(() -> client.heldBytes() + service.heldBytes() + BufferAccount.unsentIn(service.channel()));
        proxied.buffers().beforeShedding(() -> client.closeBoth(WebSocketCloseStatus.TRY_AGAIN_LATER));
        proxied.becomeStream().subscribe(reason -> client.closeBoth(OpenStreams.closeStatusFor(reason)));
        channel.pipeline().addBefore(NettyPipeline.ReactiveBridge, null, client);
        channel.pipeline().replace(WebSocket13FrameDecoder.class, null, client.decoder());
        service.passTo(client);
        client.passTo(service);
        return Mono.never();
    }
}
