package dev.countersign.gateway.upstream;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpMessage;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequestEncoder;
import io.netty.handler.codec.http.HttpResponseDecoder;
import io.netty.util.ReferenceCountUtil;
import org.jspecify.annotations.Nullable;

/** Closes if bytes follow a response or arrive while it is idle, since the next call would read them as its own. */
final class Http1Connection extends PooledConnection {
    private final Decoder decoder;
    private final UpstreamChannel upstream;
    private @Nullable HttpMethod asked;

    private final class Decoder extends HttpResponseDecoder {
        Decoder(HttpDecoderConfig limits) {
            super(limits);
        }

        @Override
        public void channelRead(ChannelHandlerContext context, Object bytes) throws Exception {
            if (asked == null) {
                ReferenceCountUtil.release(bytes);
                var unused = context.close();
            } else {
                super.channelRead(context, bytes);
            }
        }

        @Override
        protected boolean isContentAlwaysEmpty(HttpMessage response) {
            return HttpMethod.HEAD.equals(asked) || super.isContentAlwaysEmpty(response);
        }

        boolean hasBytesLeft() {
            return actualReadableBytes() > 0;
        }
    }

    Http1Connection(ConnectionPool pool, Channel channel, ClientSettings settings) {
        super(pool, channel);
        // A service that refuses an upload may close at once. Our write then fails, but its response can still be read.
        channel.config().setAutoClose(false);
        decoder = new Decoder(new HttpDecoderConfig()
                .setMaxChunkSize(64 << 10)
                .setMaxHeaderSize(settings.maxHeaderBytes())
                .setMaxInitialLineLength(settings.maxLineBytes()));
        upstream = new UpstreamChannel(channel, pool.authority, settings.compression(), this);
        addHandlers(new HttpRequestEncoder(), decoder);
        addHandlers(upstream.handlers());
        channel.config().setAutoRead(true);
    }

    @Override
    int capacity() {
        return 1;
    }

    @Override
    void carry(UpstreamCall call) {
        upstream.carry(call);
    }

    void expectResponseTo(HttpMethod method) {
        asked = method;
    }

    void reuse() {
        if (decoder.hasBytesLeft()) {
            var unused = channel.close();
            return;
        }
        asked = null;
        channel.config().setAutoRead(true);
        pool.release(this);
    }
}
