package dev.countersign.gateway.forward;

import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import org.jspecify.annotations.Nullable;

/** Keeps Netty's WebSocket client, which is written for an endpoint, from changing a handshake that we only relay. */
final class UpstreamHandshake extends ChannelDuplexHandler {
    private final boolean hasOrigin;
    private final String offered;
    private volatile @Nullable String chosen;
    private String host = "";

    UpstreamHandshake(HttpHeaders fromClient) {
        hasOrigin = fromClient.contains(HttpHeaderNames.ORIGIN);
        offered = String.join(",", fromClient.getAll(HttpHeaderNames.SEC_WEBSOCKET_PROTOCOL));
    }

    /** The client's subprotocols with commas between them; empty if it has none. */
    String offered() {
        return offered;
    }

    /** The service's subprotocol, once it has responded. */
    @Nullable
    String chosen() {
        return chosen;
    }

    /** Netty reads the host with {@code java.net.URI}, which fails on an underscore, so it alone is shown another. */
    void hideHost(HttpHeaders toService) {
        host = toService.get(HttpHeaderNames.HOST);
        toService.set(HttpHeaderNames.HOST, "upstream");
    }

    /** Netty makes up an Origin, by which a service would take a client that is no browser for one. */
    @Override
    public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
        if (message instanceof HttpRequest request) {
            request.headers().set(HttpHeaderNames.HOST, host);
            if (!hasOrigin) {
                request.headers().remove(HttpHeaderNames.ORIGIN);
            }
        }
        var unused = context.write(message, promise);
    }

    /** A service may choose no subprotocol (RFC 6455, section 4.2.2). Netty refuses that, so it alone is shown one. */
    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        if (message instanceof HttpResponse response) {
            chosen = response.headers().get(HttpHeaderNames.SEC_WEBSOCKET_PROTOCOL);
            if (chosen == null && !offered.isEmpty()) {
                response.headers().set(HttpHeaderNames.SEC_WEBSOCKET_PROTOCOL, offered.split(",", 2)[0].strip());
            }
        }
        context.fireChannelRead(message);
    }
}
