package dev.countersign.gateway.connection;

import io.netty.channel.Channel;
import io.netty.channel.ChannelOption;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.handler.codec.CodecException;
import io.netty.handler.codec.http.websocketx.WebSocketHandshakeException;
import io.netty.handler.codec.http2.DefaultHttp2WindowUpdateFrame;
import io.netty.handler.codec.http2.Http2Connection;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2FrameCodec;
import io.netty.handler.codec.http2.Http2FrameStreamException;
import io.netty.handler.codec.http2.Http2Stream;
import io.netty.handler.codec.http2.Http2StreamChannel;
import io.netty.handler.flush.FlushConsolidationHandler;
import java.io.IOException;
import reactor.netty.channel.AbortedException;

/** What the connections to clients and to services have in common. */
public final class Sockets {
    /**
     * Limits the unsent bytes in the kernel. By default Linux accepts megabytes at once, and accepts more only when a
     * third of them has been sent, so a slow reader would look stalled for that long.
     */
    private static final long UNSENT_BYTES = 64 << 10;

    /** Half of the most that HTTP/2 allows. Each stream's own window bounds what is held. */
    private static final int CONNECTION_WINDOW_BYTES = 1 << 30;

    private Sockets() {}

    public static void prepare(Channel channel) {
        channel.config().setOption(ChannelOption.SO_KEEPALIVE, true);
        channel.config().setOption(EpollChannelOption.TCP_NOTSENT_LOWAT, UNSENT_BYTES);
        // Flush once, after all pending reads. Flushing after each write costs a sixth more.
        channel.pipeline()
                .addFirst(new FlushConsolidationHandler(
                        FlushConsolidationHandler.DEFAULT_EXPLICIT_FLUSH_AFTER_FLUSHES,
                        /* consolidateWhenNoReadInProgress= */ true));
    }

    /** Whether this is the failure of a connection, or of what came over it, and not a bug of ours. */
    public static boolean isBroken(Throwable failure) {
        return failure instanceof IOException
                || failure instanceof AbortedException
                || failure instanceof CodecException
                || failure instanceof Http2Exception
                || failure instanceof Http2FrameStreamException
                || failure instanceof WebSocketHandshakeException;
    }

    /** By default one HTTP/2 stream that nobody reads uses up its connection's window, and stops all the others. */
    public static void widenWindow(Channel http2Connection) {
        var unused = http2Connection.writeAndFlush(new DefaultHttp2WindowUpdateFrame(CONNECTION_WINDOW_BYTES));
    }

    /** Returns the bytes that an HTTP/2 connection or stream has received and not yet passed on, or 0 for HTTP/1. */
    public static long unreadIn(Channel channel) {
        Channel socket = channel instanceof Http2StreamChannel ? channel.parent() : channel;
        Http2FrameCodec codec = socket.pipeline().get(Http2FrameCodec.class);
        if (codec == null) {
            return 0;
        }
        Http2Connection connection = codec.connection();
        Http2Stream stream = channel instanceof Http2StreamChannel one
                ? connection.stream(one.stream().id())
                : connection.connectionStream();
        return stream == null ? 0 : connection.local().flowController().unconsumedBytes(stream);
    }
}
