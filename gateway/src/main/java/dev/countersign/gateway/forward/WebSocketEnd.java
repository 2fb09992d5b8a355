package dev.countersign.gateway.forward;

import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.http.websocketx.CloseWebSocketFrame;
import io.netty.handler.codec.http.websocketx.CorruptedWebSocketFrameException;
import io.netty.handler.codec.http.websocketx.WebSocket13FrameDecoder;
import io.netty.handler.codec.http.websocketx.WebSocketCloseStatus;
import io.netty.handler.codec.http.websocketx.WebSocketDecoderConfig;
import io.netty.handler.codec.http.websocketx.WebSocketFrame;
import io.netty.util.ReferenceCountUtil;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One of the two connections of a relayed WebSocket, which share an event loop. It passes the frames that it reads to the
 * other end, and reads only while that end can write.
 */
final class WebSocketEnd extends ChannelInboundHandlerAdapter {
    /** Closing with unread bytes sends a reset, which can destroy our close frame before the peer has read it. */
    private static final long LINGER_SECONDS = 2;

    private final Channel channel;
    private final ProxiedExchange proxied;
    private final Decoder decoder;
    private final Supplier<Refusal> oversizedFrame;
    private final List<WebSocketFrame> early = new ArrayList<>();
    private @Nullable WebSocketEnd other;
    private @Nullable WebSocketCloseStatus closedWith;

    /** A frame decoder that leaves closing to us, and tells how much memory it holds for an unfinished frame. */
    static final class Decoder extends WebSocket13FrameDecoder {
        private Decoder(int frameSize, boolean ofClient) {
            super(WebSocketDecoderConfig.newBuilder()
                    .maxFramePayloadLength(frameSize)
                    .expectMaskedFrames(ofClient)
                    .closeOnProtocolViolation(false)
                    .build());
        }

        private int heldBytes() {
            return internalBuffer().capacity();
        }
    }

    WebSocketEnd(Channel channel, ProxiedExchange proxied, int frameSize, boolean ofClient) {
        this.channel = channel;
        this.proxied = proxied;
        this.decoder = new Decoder(frameSize, ofClient);
        this.oversizedFrame = () -> new Refusal(
                Code.TOO_LARGE,
                "A WebSocket frame from the " + (ofClient ? "client" : "service")
                        + " is over countersign.limits.frame-size, " + frameSize + " bytes.");
    }

    Decoder decoder() {
        return decoder;
    }

    long heldBytes() {
        return decoder.heldBytes();
    }

    Channel channel() {
        return channel;
    }

    /** A service may have sent frames, or closed, before its client's handshake was complete. */
    void passTo(WebSocketEnd peer) {
        other = peer;
        early.forEach(peer::send);
        early.clear();
        peer.channel.flush();
        if (closedWith != null) {
            peer.close(closedWith);
        }
        updateAutoRead();
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        if (message instanceof CloseWebSocketFrame close) {
            closeBoth(
                    close.statusCode() < 0
                            ? WebSocketCloseStatus.EMPTY
                            : new WebSocketCloseStatus(close.statusCode(), close.reasonText()));
            close.release();
            var unused = channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
        } else if (!(message instanceof WebSocketFrame frame) || closedWith != null) {
            ReferenceCountUtil.release(message);
        } else if (other == null) {
            early.add(frame);
        } else {
            other.send(frame);
            updateAutoRead();
        }
    }

    private void send(WebSocketFrame frame) {
        if (closedWith == null) {
            var unused = channel.write(frame);
        } else {
            frame.release();
        }
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
        if (other != null) {
            other.channel.flush();
        }
        updateAutoRead();
        proxied.stalls().recordActivity();
        proxied.buffers().recount();
    }

    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
        if (other != null) {
            other.updateAutoRead();
        }
    }

    private void updateAutoRead() {
        channel.config().setAutoRead(closedWith != null || (other != null && other.channel.isWritable()));
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        if (!(cause instanceof CorruptedWebSocketFrameException corrupt)) {
            var unused = channel.close();
            return;
        }
        if (closedWith == null && corrupt.closeStatus().equals(WebSocketCloseStatus.MESSAGE_TOO_BIG)) {
            proxied.log(oversizedFrame.get());
        }
        closeBoth(new WebSocketCloseStatus(corrupt.closeStatus().code(), String.valueOf(corrupt.getMessage())));
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        closeBoth(WebSocketCloseStatus.ENDPOINT_UNAVAILABLE);
        context.fireChannelInactive();
    }

    /** Closes the connection and releases early frames. It also runs if the client's handshake never completed. */
    void release() {
        early.forEach(WebSocketFrame::release);
        early.clear();
        close(WebSocketCloseStatus.ENDPOINT_UNAVAILABLE);
    }

    void closeBoth(WebSocketCloseStatus status) {
        close(status);
        if (other != null) {
            other.close(status);
        }
    }

    /** From here on no frame passes, in either direction. */
    private void close(WebSocketCloseStatus status) {
        if (closedWith != null) {
            return;
        }
        closedWith = status;
        updateAutoRead();
        CloseWebSocketFrame frame =
                status.equals(WebSocketCloseStatus.EMPTY) ? new CloseWebSocketFrame() : new CloseWebSocketFrame(status);
        var unused =
                channel.writeAndFlush(frame).addListener(written -> hangUpIn(written.isSuccess() ? LINGER_SECONDS : 0));
    }

    private void hangUpIn(long seconds) {
        Runnable hangUp = () -> {
            var unused = channel.close();
        };
        var unused = channel.eventLoop().schedule(hangUp, seconds, TimeUnit.SECONDS);
    }
}
