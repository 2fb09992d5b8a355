package dev.countersign.gateway.upstream;

import dev.countersign.gateway.capacity.BufferAccount;
import dev.countersign.gateway.connection.Sockets;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.http.HttpContentDecompressor;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpRequestEncoder;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2GoAwayFrame;
import io.netty.handler.codec.http2.Http2ResetFrame;
import io.netty.util.AsciiString;
import io.netty.util.ReferenceCountUtil;
import java.io.EOFException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An HTTP/1.1 connection or an HTTP/2 stream. It carries one call at a time. */
public final class UpstreamChannel extends ChannelInboundHandlerAdapter {
    private final Channel channel;
    private final AsciiString authority;
    private final boolean compression;
    private final @Nullable Http1Connection reusable;
    private @Nullable UpstreamCall call;

    /** @param reusable null for a stream */
    UpstreamChannel(Channel channel, AsciiString authority, boolean compression, @Nullable Http1Connection reusable) {
        this.channel = channel;
        this.authority = authority;
        this.compression = compression;
        this.reusable = reusable;
    }

    /** The handlers that follow the codec in the pipeline, ending with this one. */
    ChannelHandler[] handlers() {
        return compression
                ? new ChannelHandler[] {new HttpContentDecompressor(/* maxAllocation= */ 0), this}
                : new ChannelHandler[] {this};
    }

    void carry(UpstreamCall next) {
        call = next;
        next.begin(this);
    }

    public Channel channel() {
        return channel;
    }

    public boolean isHttp2() {
        return reusable == null;
    }

    /** The bytes that are buffered for this channel, in either direction. */
    public long heldBytes() {
        return BufferAccount.unsentIn(channel) + (isHttp2() ? Sockets.unreadIn(channel) : 0);
    }

    /** Writes the head, and does not flush. If that fails, the channel's end tells the call. */
    public void write(HttpRequest head) {
        if (!head.headers().contains(HttpHeaderNames.HOST)) {
            head.headers().add(HttpHeaderNames.HOST, authority);
        }
        if (compression) {
            head.headers().add(HttpHeaderNames.ACCEPT_ENCODING, HttpHeaderValues.GZIP);
        }
        if (reusable != null) {
            reusable.expectResponseTo(head.method());
        }
        var unused = channel.write(head);
    }

    /** Pass true only if the request and the response were complete, and both sides mean to keep the connection. */
    public void release(boolean keepAlive) {
        call = null;
        if (keepAlive && reusable != null) {
            reusable.reuse();
        } else {
            var unused = channel.close();
        }
    }

    /** Hands the channel to another protocol after a 101. The HTTP decoder stays, and passes bytes on unchanged. */
    public void switchTo(List<ChannelHandler> protocol) {
        call = null;
        channel.pipeline().remove(HttpRequestEncoder.class);
        String name = channel.pipeline().context(this).name();
        protocol.forEach(handler -> channel.pipeline().addBefore(name, null, handler));
        channel.pipeline().remove(this);
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        if (call != null && message instanceof HttpObject part) {
            call.receive(part);
        } else {
            ReferenceCountUtil.release(message);
        }
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
        if (call != null) {
            call.readComplete();
        }
    }

    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
        if (call != null) {
            call.writabilityChanged();
        }
    }

    /** A stream is told of a GOAWAY only if it is one of those that the service will not process. */
    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
        if (event instanceof Http2GoAwayFrame) {
            exceptionCaught(context, new NotProcessedException("GOAWAY"));
        } else if (event instanceof Http2ResetFrame reset && reset.errorCode() == Http2Error.REFUSED_STREAM.code()) {
            exceptionCaught(context, new NotProcessedException("REFUSED_STREAM"));
        }
        context.fireUserEventTriggered(event);
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        if (call != null) {
            exceptionCaught(context, new EOFException("The service hung up before the end of its response"));
        }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        UpstreamCall failed = call;
        call = null;
        // Tell the call first. Closing fails the pending writes, after which an upload could not be sent again.
        if (failed != null) {
            failed.fail(cause);
        }
        release(/* keepAlive= */ false);
    }
}
