package dev.countersign.gateway.connection;

import dev.countersign.gateway.capacity.BufferAccount;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.http2.DefaultHttp2GoAwayFrame;
import io.netty.handler.codec.http2.Http2CodecUtil;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Flags;
import io.netty.handler.codec.http2.Http2FrameTypes;
import io.netty.util.concurrent.Future;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import reactor.netty.NettyPipeline;

/**
 * Closes an HTTP/2 connection on which a request's headers take too long. Netty tells of headers only once they are
 * whole, so this follows the lengths of frames in the bytes (RFC 9113, section 4.1).
 */
final class Http2HeadTimer extends ChannelInboundHandlerAdapter {
    private static final byte[] PREFACE = ByteBufUtil.getBytes(Http2CodecUtil.connectionPrefaceBuf());

    private final Duration timeout;
    private final byte[] frameHeader = new byte[Http2CodecUtil.FRAME_HEADER_LENGTH];
    private int prefaceSeen;
    private int frameHeaderSeen;
    private int payloadLeft;
    private boolean inHeaders;
    private long unfinishedHeaderBytes;
    private long counted;
    private @Nullable Future<?> deadline;

    Http2HeadTimer(Duration timeout) {
        this.timeout = timeout;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        if (message instanceof ByteBuf bytes) {
            follow(bytes.duplicate());
        }
        context.fireChannelRead(message);
        if (prefaceSeen == 0) {
            return;
        }
        if (context.pipeline().get(NettyPipeline.H2MultiplexHandler) == null) {
            if (prefaceSeen == PREFACE.length) {
                // What looked like the preface was part of an HTTP/1.1 body.
                prefaceSeen = 0;
                frameHeaderSeen = 0;
                payloadLeft = 0;
                inHeaders = false;
            }
            return;
        }
        if (deadline == null && (inHeaders || prefaceSeen < PREFACE.length || awaitsFrameType())) {
            deadline = context.executor().schedule(() -> giveUp(context), timeout.toMillis(), TimeUnit.MILLISECONDS);
        }
        BufferAccount account = BufferAccount.of(context.channel());
        account.add(unfinishedHeaderBytes - counted);
        counted = unfinishedHeaderBytes;
        // The read may also have brought unread data, or pings whose responses the client does not read.
        account.recount();
    }

    private boolean awaitsFrameType() {
        return frameHeaderSeen > 0 && frameHeaderSeen < frameHeader.length;
    }

    private void follow(ByteBuf bytes) {
        while (prefaceSeen < PREFACE.length && bytes.isReadable()) {
            if (bytes.readByte() != PREFACE[prefaceSeen++]) {
                prefaceSeen = 0;
                return;
            }
        }
        while (bytes.isReadable()) {
            if (frameHeaderSeen < frameHeader.length) {
                frameHeader[frameHeaderSeen++] = bytes.readByte();
                if (frameHeaderSeen < frameHeader.length) {
                    continue;
                }
                payloadLeft = Unpooled.wrappedBuffer(frameHeader).getUnsignedMedium(0);
                inHeaders |= frameHeader[3] == Http2FrameTypes.HEADERS;
            }
            int skipped = Math.min(payloadLeft, bytes.readableBytes());
            bytes.skipBytes(skipped);
            payloadLeft -= skipped;
            unfinishedHeaderBytes += skipped;
            if (payloadLeft == 0) {
                frameHeaderSeen = 0;
                inHeaders &= (frameHeader[4] & Http2Flags.END_HEADERS) == 0;
            }
            if (!inHeaders) {
                unfinishedHeaderBytes = 0;
                cancelDeadline();
            }
        }
    }

    /** No other frame may come until the headers end, so no stream of this connection can go on. */
    private static void giveUp(ChannelHandlerContext context) {
        var unused = context.channel().writeAndFlush(new DefaultHttp2GoAwayFrame(Http2Error.ENHANCE_YOUR_CALM));
        unused = context.close();
    }

    private void cancelDeadline() {
        if (deadline != null) {
            deadline.cancel(false);
            deadline = null;
        }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        cancelDeadline();
        context.fireChannelInactive();
    }
}
