package dev.countersign.gateway.connection;

import dev.countersign.gateway.capacity.BufferAccount;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.ChannelPromise;
import io.netty.channel.socket.DuplexChannel;
import io.netty.handler.codec.http.DefaultLastHttpContent;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.handler.codec.http2.DefaultHttp2ResetFrame;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2StreamChannel;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import reactor.netty.NettyPipeline;

/**
 * Keeps the {@link ExchangeState} up to date, and closes the connection or HTTP/2 stream so that the client can tell a
 * complete response from a broken one. It is behind the queue of pipelined requests, and sees one at a time.
 */
final class ExchangeTracker extends ChannelDuplexHandler {
    /** How long the rest of a request is read and dropped once it has its response (RFC 9112, section 9.6). */
    private static final long LINGER_SECONDS = 10;

    private final BufferAccount account;
    private final @Nullable Pipelining pipelining;
    private ExchangeState state;
    private boolean lastRequest;
    private boolean http10;
    private boolean endsByClosing;
    private boolean broken;
    private boolean closing;
    private @Nullable Future<?> lingering;

    /** Takes the place of the rest of a body that cannot be decoded. */
    static final class BrokenBody extends DefaultLastHttpContent {
        BrokenBody() {
            super(Unpooled.EMPTY_BUFFER);
        }
    }

    private ExchangeTracker(BufferAccount account, @Nullable Pipelining pipelining) {
        this.account = account;
        this.pipelining = pipelining;
        this.state = new ExchangeState(/* chunked= */ false, account);
    }

    /** @param pipelining null for an HTTP/2 stream */
    static void addTo(ChannelPipeline pipeline, BufferAccount account, @Nullable Pipelining pipelining) {
        pipeline.addBefore(NettyPipeline.ReactiveBridge, null, new ExchangeTracker(account, pipelining));
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        lastRequest |= pipelining != null && pipelining.leave(message);
        if (message instanceof HttpRequest head) {
            stopLingering();
            state = new ExchangeState(HttpUtil.isTransferEncodingChunked(head), account);
            context.channel().attr(ExchangeState.CURRENT).set(state);
            http10 = head.protocolVersion().equals(HttpVersion.HTTP_1_0);
        }
        state.hold(message);
        if (message instanceof BrokenBody) {
            broken = true;
            if (state.responseEnded) {
                var unused = context.channel().close();
            } else {
                state.bodyBroke();
            }
            return;
        }
        if (message instanceof LastHttpContent last) {
            state.trailers = last.trailingHeaders();
            state.requestEnded = true;
            stopLingering();
            if (closing) {
                var unused = context.close();
            }
        }
        context.fireChannelRead(message);
    }

    @Override
    public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
        if (message instanceof HttpResponse head && head.status().code() != HttpResponseStatus.CONTINUE.code()) {
            begin(context, head);
        }
        boolean upgrade = message instanceof HttpResponse head
                && head.status().code() == HttpResponseStatus.SWITCHING_PROTOCOLS.code();
        boolean last = message instanceof LastHttpContent && state.responseBegun;
        var unused = context.write(message, last ? end(context, promise) : promise);
        if (upgrade) {
            context.pipeline().remove(this);
        } else if (last) {
            state.release();
        }
        account.recount();
    }

    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
        state.onWritabilityChange.run();
        context.fireChannelWritabilityChanged();
    }

    private void begin(ChannelHandlerContext context, HttpResponse head) {
        state.responseBegun = true;
        if (http10) {
            head.setProtocolVersion(HttpVersion.HTTP_1_0).headers().remove(HttpHeaderNames.TRANSFER_ENCODING);
            endsByClosing = !(head instanceof LastHttpContent) && !HttpUtil.isContentLengthSet(head);
        }
        if (endsByClosing) {
            // Until the body is complete, closing sends a TCP reset, even if this process is killed.
            context.channel().config().setOption(ChannelOption.SO_LINGER, 0);
        }
        if (broken || lastRequest) {
            HttpUtil.setKeepAlive(head, false);
        }
    }

    private ChannelPromise end(ChannelHandlerContext context, ChannelPromise promise) {
        ExchangeState ending = state;
        ending.responseEnded = true;
        if (ending.requestEnded && !endsByClosing) {
            return promise;
        }
        return promise.unvoid().addListener(written -> {
            if (endsByClosing && written.isSuccess()) {
                context.channel().config().setOption(ChannelOption.SO_LINGER, -1);
            }
            if (!ending.requestEnded && written.isSuccess()) {
                linger(context);
            }
        });
    }

    /** Closing with unread bytes sends a reset, which can destroy the response before the client has read it. */
    private void linger(ChannelHandlerContext context) {
        lingering = context.executor().schedule(() -> stopRequest(context), LINGER_SECONDS, TimeUnit.SECONDS);
        context.channel().config().setAutoRead(true);
        if (broken) {
            var unused = context.channel().close();
        }
    }

    private static void stopRequest(ChannelHandlerContext context) {
        reset(context, Http2Error.NO_ERROR);
        var unused = context.close();
    }

    @Override
    public void close(ChannelHandlerContext context, ChannelPromise promise) {
        if (lingering != null) {
            closing = true;
            var unused = context.channel().closeFuture().addListener(closed -> promise.trySuccess());
            closeOutput(context);
        } else if (state.responseBegun && !state.responseEnded) {
            reset(context, Http2Error.INTERNAL_ERROR);
            // Close from the head of the pipeline, because the TLS handler would first announce a proper end.
            var unused = context.pipeline().firstContext().flush().close(promise);
        } else {
            var unused = context.close(promise);
        }
    }

    private static void closeOutput(ChannelHandlerContext context) {
        SslHandler tls = context.pipeline().get(SslHandler.class);
        if (tls != null) {
            var unused = tls.closeOutbound();
        } else if (context.channel() instanceof DuplexChannel socket && !socket.isOutputShutdown()) {
            var unused = socket.shutdownOutput();
        }
    }

    private static void reset(ChannelHandlerContext context, Http2Error error) {
        if (context.channel() instanceof Http2StreamChannel stream && stream.isActive()) {
            var unused = context.writeAndFlush(new DefaultHttp2ResetFrame(error));
        }
    }

    /** The server would log each client's reset as an error, without bound. */
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        if (Sockets.isBroken(cause)) {
            var unused = context.close();
        } else {
            context.fireExceptionCaught(cause);
        }
    }

    private void stopLingering() {
        if (lingering != null) {
            lingering.cancel(false);
            lingering = null;
        }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        stopLingering();
        context.fireChannelInactive();
    }
}
