package dev.countersign.gateway.connection;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.internal.request.Urls;
import dev.countersign.gateway.capacity.BufferAccount;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValidationUtil;
import io.netty.handler.codec.http2.DefaultHttp2Headers;
import io.netty.handler.codec.http2.Http2Connection;
import io.netty.handler.codec.http2.Http2ConnectionAdapter;
import io.netty.handler.codec.http2.Http2FrameCodec;
import io.netty.handler.codec.http2.Http2Headers;
import io.netty.handler.codec.http2.Http2HeadersFrame;
import io.netty.handler.codec.http2.Http2SettingsFrame;
import io.netty.handler.codec.http2.Http2Stream;
import io.netty.util.AsciiString;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import reactor.netty.http.HttpConnectionLiveness;
import reactor.netty.http.IdleTimeoutHandler;

/** Watches one HTTP/2 connection's request headers (RFC 9113), before they are turned into requests. */
final class Http2Guard extends ChannelInboundHandlerAdapter {
    /** What HTTP/1.1 adds to a header's name and value, so that one limit means the same in both. */
    private static final int BYTES_PER_FIELD = 2;

    private final HeadChecks checks;
    private final @Nullable Duration idleTimeout;
    private boolean begun;
    private int lastStream;

    Http2Guard(HeadChecks checks, @Nullable Duration idleTimeout) {
        this.checks = checks;
        this.idleTimeout = idleTimeout;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        if (message instanceof Http2SettingsFrame && !begun) {
            begun = true;
            countOnlyTimeWithoutStreamsAsIdle(context.pipeline());
            Sockets.widenWindow(context.channel());
            BufferAccount.of(context.channel()).include(() -> Sockets.unreadIn(context.channel()));
        }
        // Later headers of a stream are its trailers.
        if (message instanceof Http2HeadersFrame frame && frame.stream().id() > lastStream) {
            lastStream = frame.stream().id();
            HeadFault fault = faultOf(frame.headers());
            if (fault != null) {
                swap(frame.headers(), fault);
            }
        }
        context.fireChannelRead(message);
    }

    /** The server would also end a connection whose streams are merely quiet. */
    private void countOnlyTimeWithoutStreamsAsIdle(ChannelPipeline pipeline) {
        Http2Connection connection = pipeline.get(Http2FrameCodec.class).connection();
        connection.addListener(new Http2ConnectionAdapter() {
            @Override
            public void onStreamActive(Http2Stream stream) {
                IdleTimeoutHandler.removeIdleTimeoutHandler(pipeline);
            }

            @Override
            public void onStreamClosed(Http2Stream stream) {
                if (connection.numActiveStreams() == 0 && pipeline.channel().isActive()) {
                    IdleTimeoutHandler.addIdleTimeoutHandler(pipeline, idleTimeout, HttpConnectionLiveness.CLOSE);
                }
            }
        });
        // After an upgrade from HTTP/1.1, the request that asked for it is already an active stream.
        if (connection.numActiveStreams() > 0) {
            IdleTimeoutHandler.removeIdleTimeoutHandler(pipeline);
        }
    }

    private @Nullable HeadFault faultOf(Http2Headers headers) {
        CharSequence method = headers.method();
        CharSequence path = headers.path();
        if (method == null || path == null || method.isEmpty() || HttpHeaderValidationUtil.validateToken(method) >= 0) {
            return HeadFault.SYNTAX;
        }
        long size = 0;
        for (Map.Entry<CharSequence, CharSequence> header : headers) {
            size += header.getKey().length() + header.getValue().length() + BYTES_PER_FIELD;
        }
        if (path.length() > checks.maxLineBytes() || size - path.length() > checks.maxHeaderBytes()) {
            return HeadFault.SIZE;
        }
        String host = hostOf(headers);
        if (host != null) {
            headers.authority(host).remove(HttpHeaderNames.HOST);
        }
        return checks.faultOf(method.toString(), host, path.toString(), headers::path);
    }

    /** A request may name its host twice, if both agree (RFC 9113, section 8.3.1). */
    private static @Nullable String hostOf(Http2Headers headers) {
        List<String> hosts = Stream.concat(
                        Stream.ofNullable(headers.authority()), headers.getAll(HttpHeaderNames.HOST).stream())
                .map(CharSequence::toString)
                .distinct()
                .toList();
        return hosts.size() == 1 && Urls.isHost(hosts.get(0)) ? hosts.get(0) : null;
    }

    private static void swap(Http2Headers headers, HeadFault fault) {
        Http2Headers standIn = new DefaultHttp2Headers()
                .method("GET")
                .scheme("http")
                .authority("localhost")
                .path(HeadFault.standInFor(requireNonNullElse(headers.path(), "/")))
                .set(HeadFault.HEADER, fault.name());
        // A browser needs its CORS headers, and a gRPC client its status.
        for (AsciiString name : List.of(HttpHeaderNames.ORIGIN, HttpHeaderNames.CONTENT_TYPE)) {
            CharSequence value = headers.get(name);
            if (value != null) {
                standIn.set(name, value);
            }
        }
        headers.set(standIn);
    }
}
