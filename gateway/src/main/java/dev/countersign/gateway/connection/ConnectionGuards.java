package dev.countersign.gateway.connection;

import dev.countersign.gateway.capacity.BufferAccount;
import dev.countersign.gateway.capacity.Capacity;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.handler.codec.http.HttpServerUpgradeHandler;
import io.netty.handler.codec.http2.Http2StreamChannel;
import io.netty.handler.ssl.SslHandshakeCompletionEvent;
import java.time.Duration;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import reactor.netty.ConnectionObserver;
import reactor.netty.NettyPipeline;
import reactor.netty.http.server.HttpRequestDecoderSpec;
import reactor.netty.http.server.HttpServer;

/** Gives each connection of a server the guards of the protocol that it turns out to speak. */
public final class ConnectionGuards {
    private static final int STREAMS_PER_CONNECTION = 256;

    private final Supplier<Duration> headerTimeout;
    private final HeadChecks checks;
    private final Capacity capacity;

    private final @Nullable Duration idleTimeout;

    private ConnectionGuards(
            Supplier<Duration> headerTimeout, @Nullable Duration idleTimeout, HeadChecks checks, Capacity capacity) {
        this.capacity = capacity;
        this.idleTimeout = idleTimeout;
        this.headerTimeout = headerTimeout;
        this.checks = checks;
    }

    /**
     * Gives the same server with guards.
     *
     * @param server with its limits on the request line and the headers already set
     * @param fragmentsAllowed only where we forward the request ourselves, and so can send a # on as %23
     */
    public static HttpServer addTo(
            HttpServer server, Supplier<Duration> headerTimeout, Capacity capacity, boolean fragmentsAllowed) {
        HttpRequestDecoderSpec limits = server.configuration().decoder();
        ConnectionGuards guards = new ConnectionGuards(
                headerTimeout,
                server.configuration().idleTimeout(),
                new HeadChecks(limits.maxInitialLineLength(), limits.maxHeaderSize(), fragmentsAllowed),
                capacity);
        // Netty's limit for HTTP/2 is set well above ours, because its refusal has no body.
        long headerList = 2L * (limits.maxInitialLineLength() + limits.maxHeaderSize());
        return server.http2Settings(
                        http2 -> http2.maxHeaderListSize(headerList).maxConcurrentStreams(STREAMS_PER_CONNECTION))
                .doOnChannelInit((observer, channel, peer) -> guards.onConnection(channel))
                .childObserve((connection, state) -> {
                    if (state == ConnectionObserver.State.CONFIGURED
                            && connection.channel() instanceof Http2StreamChannel stream) {
                        ExchangeTracker.addTo(stream.pipeline(), BufferAccount.addTo(stream, capacity), null);
                    }
                });
    }

    private void onConnection(Channel channel) {
        Sockets.prepare(channel);
        capacity.accept(channel);
        BufferAccount.addTo(channel, capacity);
        ChannelPipeline pipeline = channel.pipeline();
        if (pipeline.get(HttpServerCodec.class) != null) {
            guardHttp1(pipeline);
            if (pipeline.get(HttpServerUpgradeHandler.class) != null) {
                // Any request may upgrade to HTTP/2 without TLS. Its codec is then added in front of this guard.
                pipeline.addFirst(new Http2HeadTimer(headerTimeout.get())).addLast(new Http2Guard(checks, idleTimeout));
            }
            return;
        }
        // With HTTP/2 on offer, there is a codec only once TLS has chosen the protocol.
        pipeline.addBefore(NettyPipeline.ReactiveBridge, null, new ChannelInboundHandlerAdapter() {
            @Override
            public void userEventTriggered(ChannelHandlerContext context, Object event) {
                if (event instanceof SslHandshakeCompletionEvent handshake && handshake.isSuccess()) {
                    guardChosenProtocol(pipeline);
                    pipeline.remove(this);
                }
                context.fireUserEventTriggered(event);
            }
        });
    }

    private void guardChosenProtocol(ChannelPipeline pipeline) {
        if (pipeline.get(NettyPipeline.H2MultiplexHandler) == null) {
            guardHttp1(pipeline);
        } else {
            pipeline.addBefore(NettyPipeline.HttpCodec, null, new Http2HeadTimer(headerTimeout.get()))
                    .addBefore(NettyPipeline.H2MultiplexHandler, null, new Http2Guard(checks, idleTimeout));
        }
    }

    private void guardHttp1(ChannelPipeline pipeline) {
        BufferAccount account = BufferAccount.of(pipeline.channel());
        Pipelining pipelining = new Pipelining(account);
        new Http1Guard(checks, headerTimeout.get(), pipelining, account).addTo(pipeline);
        ExchangeTracker.addTo(pipeline, account, pipelining);
    }
}
