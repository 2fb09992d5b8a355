package dev.countersign.gateway.telemetry;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.Decision;
import dev.countersign.decision.internal.observe.LogFields;
import dev.countersign.decision.internal.pipeline.Authentication;
import dev.countersign.tokens.verify.VerifiedIdentity;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufHolder;
import io.netty.channel.Channel;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http.websocketx.CloseWebSocketFrame;
import io.netty.handler.codec.http.websocketx.PingWebSocketFrame;
import io.netty.handler.codec.http.websocketx.PongWebSocketFrame;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.netty.NettyPipeline;

/**
 * One request's line in the access log. Until that is written, it counts the bytes of bodies and WebSocket messages, next
 * to the server's own end of the connection or HTTP/2 stream, where they have no framing.
 */
public final class AccessLogEntry extends ChannelDuplexHandler {
    private static final Logger log = LoggerFactory.getLogger("dev.countersign.access");

    /** What nginx logs for a client that left before a response began. */
    private static final int NO_RESPONSE = 499;

    private final Channel channel;
    private final String port;
    private final boolean head;
    private long received;
    private long sent;

    /**
     * @param port {@code main} or {@code check}
     * @param head whether the request is a HEAD, whose response loses its body further on
     */
    public AccessLogEntry(Channel channel, String port, boolean head) {
        this.channel = channel;
        this.port = port;
        this.head = head;
        if (channel.pipeline().get(NettyPipeline.ReactiveBridge) != null) {
            channel.pipeline().addBefore(NettyPipeline.ReactiveBridge, null, this);
        }
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        received += sizeOf(message);
        context.fireChannelRead(message);
    }

    @Override
    public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
        sent += head ? 0 : sizeOf(message);
        var unused = context.write(message, promise);
    }

    private static int sizeOf(Object message) {
        if (message instanceof CloseWebSocketFrame
                || message instanceof PingWebSocketFrame
                || message instanceof PongWebSocketFrame) {
            return 0;
        }
        if (message instanceof ByteBufHolder holder) {
            return holder.content().readableBytes();
        }
        return message instanceof ByteBuf bytes ? bytes.readableBytes() : 0;
    }

    /** On the event loop, which alone may read the counts. */
    public void end(Served served) {
        if (!channel.eventLoop().inEventLoop()) {
            channel.eventLoop().execute(() -> end(served));
            return;
        }
        if (channel.pipeline().context(this) != null) {
            channel.pipeline().remove(this);
        }
        LogFields fields = new LogFields()
                .add("method", Served.methodOf(served.request()))
                .add("route", requireNonNullElse(served.route(), "-"))
                .add("status", served.status() == 0 ? NO_RESPONSE : served.status())
                .add("outcome", served.outcome())
                .add("millis", TimeUnit.NANOSECONDS.toMillis(served.nanos()))
                .add("bytesIn", received)
                .add("bytesOut", sent);
        Decision decision = served.decision();
        VerifiedIdentity caller = decision == null ? null : decision.caller();
        if (caller == null) {
            fields.add("subject", "-");
        } else {
            fields.addQuoted("subject", caller.subject());
        }
        Authentication authentication = decision == null ? null : decision.authentication();
        String keyId = authentication == null ? null : authentication.keyId();
        if (keyId != null) {
            fields.add("keyId", keyId);
        }
        fields.add("requestId", served.requestId())
                .add("address", served.request().client().ipAddress())
                .add("port", port);
        String code = served.code();
        if (code != null) {
            fields.add("code", code);
        }
        fields.putOn(log.atInfo()).log("Served {}", fields);
    }
}
