package dev.countersign.gateway.upstream;

import dev.countersign.gateway.connection.Sockets;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.http2.Http2FrameCodec;
import io.netty.handler.codec.http2.Http2FrameCodecBuilder;
import io.netty.handler.codec.http2.Http2GoAwayFrame;
import io.netty.handler.codec.http2.Http2MultiplexHandler;
import io.netty.handler.codec.http2.Http2Settings;
import io.netty.handler.codec.http2.Http2SettingsFrame;
import io.netty.handler.codec.http2.Http2StreamChannel;
import io.netty.handler.codec.http2.Http2StreamChannelBootstrap;
import io.netty.handler.codec.http2.Http2StreamFrameToHttpObjectCodec;
import io.netty.handler.ssl.ApplicationProtocolNames;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.ReferenceCountUtil;
import io.netty.util.concurrent.Future;
import java.io.EOFException;
import java.net.ProtocolException;
import java.net.SocketTimeoutException;
import java.util.concurrent.TimeUnit;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/** Gives each call a stream, whose frames are converted to and from Netty's HTTP/1.1 objects. */
final class Http2Connection extends PooledConnection {
    private final ClientSettings settings;
    private final Http2FrameCodec codec;
    private final Sinks.One<PooledConnection> ready = Sinks.one();
    private boolean goingAway;

    private final class Frames extends ChannelInboundHandlerAdapter {
        @Override
        public void channelRead(ChannelHandlerContext context, Object frame) {
            goingAway |= frame instanceof Http2GoAwayFrame;
            if (frame instanceof Http2SettingsFrame) {
                ready.tryEmitValue(Http2Connection.this);
            }
            if (frame instanceof Http2SettingsFrame || frame instanceof Http2GoAwayFrame) {
                pool.review(Http2Connection.this);
            }
            ReferenceCountUtil.release(frame);
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            giveUp(cause);
        }

        @Override
        public void channelInactive(ChannelHandlerContext context) {
            ready.tryEmitError(new EOFException("The service hung up before it spoke HTTP/2"));
        }
    }

    private Http2Connection(ConnectionPool pool, Channel channel, ClientSettings settings) {
        super(pool, channel);
        this.settings = settings;
        this.codec = Http2FrameCodecBuilder.forClient()
                .initialSettings(
                        Http2Settings.defaultSettings().pushEnabled(false).maxHeaderListSize(settings.maxHeaderBytes()))
                .gracefulShutdownTimeoutMillis(0)
                .build();
    }

    /** Emits the connection once the service's SETTINGS frame has said how many streams it allows. */
    static Mono<PooledConnection> over(ConnectionPool pool, Channel channel, ClientSettings settings) {
        Http2Connection connection = new Http2Connection(pool, channel, settings);
        SslHandler tls = channel.pipeline().get(SslHandler.class);
        if (tls == null || ApplicationProtocolNames.HTTP_2.equals(tls.applicationProtocol())) {
            connection.handshake();
        } else {
            connection.giveUp(new ProtocolException("The service does not offer h2"));
        }
        return connection.ready.asMono();
    }

    private void handshake() {
        addHandlers(codec, new Http2MultiplexHandler(new ChannelInboundHandlerAdapter()), new Frames());
        Sockets.widenWindow(channel);
        channel.config().setAutoRead(true);
        Future<?> deadline = channel.eventLoop()
                .schedule(
                        () -> giveUp(new SocketTimeoutException("The service does not speak HTTP/2")),
                        settings.responseTimeout().toMillis(),
                        TimeUnit.MILLISECONDS);
        ready.asMono()
                .onErrorComplete()
                .doOnTerminate(() -> deadline.cancel(false))
                .subscribe();
    }

    private void giveUp(Throwable cause) {
        ready.tryEmitError(cause);
        var unused = channel.close();
    }

    @Override
    int capacity() {
        return codec.connection().local().maxActiveStreams();
    }

    @Override
    boolean takesNewCalls() {
        return super.takesNewCalls() && !goingAway;
    }

    @Override
    void carry(UpstreamCall call) {
        Future<Http2StreamChannel> opening = new Http2StreamChannelBootstrap(channel).open();
        var unused = opening.addListener(opened -> {
            if (opened.isSuccess()) {
                carry(call, opening.getNow());
            } else {
                pool.release(this);
                call.fail(opened.cause());
            }
        });
    }

    private void carry(UpstreamCall call, Http2StreamChannel stream) {
        UpstreamChannel upstream = new UpstreamChannel(stream, pool.authority, settings.compression(), null);
        stream.config().setAutoClose(false);
        stream.pipeline()
                .addLast(new Http2StreamFrameToHttpObjectCodec(/* isServer= */ false))
                .addLast(upstream.handlers());
        // The release is deferred, because the codec counts the stream until it has written its reset.
        var unused =
                stream.closeFuture().addListener(closed -> channel.eventLoop().execute(() -> pool.release(this)));
        upstream.carry(call);
    }
}
