package dev.countersign.gateway.connection;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.internal.request.Urls;
import dev.countersign.gateway.capacity.BufferAccount;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.codec.TooLongFrameException;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.ReferenceCountUtil;
import io.netty.util.concurrent.Future;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Checks one HTTP/1 connection's requests as they are decoded (RFC 9112), and times heads that come in pieces. */
final class Http1Guard extends ChannelInboundHandlerAdapter {
    private static final Pattern ABSOLUTE_FORM = Pattern.compile("(?i)https?://([^/?]*)/?(.*)", Pattern.DOTALL);

    private final HeadChecks checks;
    private final Duration timeout;
    private final Pipelining pipelining;
    private final BufferAccount account;
    private boolean awaitingHead = true;
    private boolean givenUp;
    private long decoded;
    private long unfinishedHeadBytes;
    private long longestHeadBytes;
    private String goodHost = "localhost";
    private @Nullable Future<?> deadline;

    Http1Guard(HeadChecks checks, Duration timeout, Pipelining pipelining, BufferAccount account) {
        this.pipelining = pipelining;
        this.account = account;
        this.checks = checks;
        this.timeout = timeout;
    }

    void addTo(ChannelPipeline pipeline) {
        pipeline.addAfter(pipeline.context(HttpServerCodec.class).name(), null, this);
        ChannelHandlerContext afterCodec = pipeline.context(this);
        ChannelHandler bytes = new ChannelInboundHandlerAdapter() {
            @Override
            public void channelRead(ChannelHandlerContext context, Object bytes) {
                boolean between = awaitingHead;
                long before = decoded;
                int size = bytes instanceof ByteBuf read ? read.readableBytes() : 0;
                context.fireChannelRead(bytes);
                // Only a head that takes more than one read pays for a timer.
                if (between && decoded == before && pipeline.get(HttpServerCodec.class) != null) {
                    if (deadline == null) {
                        startDeadline(afterCodec);
                    }
                    unfinishedHeadBytes += size;
                    countHead(unfinishedHeadBytes);
                }
            }
        };
        ChannelHandlerContext tls = pipeline.context(SslHandler.class);
        if (tls == null) {
            pipeline.addFirst(bytes);
        } else {
            pipeline.addAfter(tls.name(), null, bytes);
        }
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        decoded++;
        unfinishedHeadBytes = 0;
        // Any message cancels it, because after an upgrade the slow bytes were a WebSocket frame and not a head.
        cancelDeadline();
        givenUp |= message instanceof HttpRequest && pipelining.hasSeenLast();
        if (message instanceof HttpRequest head && !givenUp) {
            countHead(Pipelining.sizeOf(head));
            HeadFault fault = faultOf(head);
            if (fault != null) {
                giveUp(context, fault, head.uri(), head.headers().get(HttpHeaderNames.ORIGIN));
            }
        } else if (message instanceof HttpContent part && part.decoderResult().isFailure() && !givenUp) {
            // The server would end the body here as if it were whole.
            givenUp = true;
            context.fireChannelRead(new ExchangeTracker.BrokenBody());
        }
        if (givenUp) {
            ReferenceCountUtil.release(message);
            return;
        }
        awaitingHead = message instanceof LastHttpContent && !pipelining.hasSeenLast();
        pipelining.enter(message);
        context.fireChannelRead(message);
    }

    /** The decoder's buffer grows with the longest line that it has read, and stays that large. */
    private void countHead(long bytes) {
        if (bytes > longestHeadBytes) {
            account.add(bytes - longestHeadBytes);
            longestHeadBytes = bytes;
        }
    }

    private @Nullable HeadFault faultOf(HttpRequest head) {
        Throwable undecodable = head.decoderResult().cause();
        if (undecodable != null) {
            return undecodable instanceof TooLongFrameException ? HeadFault.SIZE : HeadFault.SYNTAX;
        }
        HttpVersion version = head.protocolVersion();
        if (version.majorVersion() != 1 || !version.protocolName().equals("HTTP")) {
            return HeadFault.SYNTAX;
        }
        HttpHeaders headers = head.headers();
        boolean chunked = headers.contains(HttpHeaderNames.TRANSFER_ENCODING);
        if (chunked && (version.minorVersion() == 0 || Framing.hasOtherCoding(headers))) {
            return HeadFault.FRAMING;
        }
        if (headers.contains(HttpHeaderNames.UPGRADE) && (chunked || HttpUtil.getContentLength(head, 0L) > 0)) {
            // To upgrade, the server would hold the whole body. It may decline (RFC 9110, section 7.8).
            headers.remove(HttpHeaderNames.UPGRADE);
        }
        // The decision refuses CONNECT, whose target is no path.
        String target = head.method().equals(HttpMethod.CONNECT) ? "/" : head.uri();
        String host = hostOf(head);
        Matcher absolute = host == null || target.startsWith("/") ? null : ABSOLUTE_FORM.matcher(target);
        if (absolute != null && absolute.matches()) {
            // The target's host stands in for the header's (RFC 9112, section 3.2.2).
            host = valid(absolute.group(1));
            target = "/" + absolute.group(2);
            headers.set(HttpHeaderNames.HOST, requireNonNullElse(host, ""));
        }
        return checks.faultOf(head.method().name(), host, target, head::setUri);
    }

    private @Nullable String hostOf(HttpRequest head) {
        List<String> hosts = head.headers().getAll(HttpHeaderNames.HOST);
        if (hosts.isEmpty() && head.protocolVersion().minorVersion() == 0) {
            return goodHost;
        }
        return hosts.size() == 1 ? valid(hosts.get(0)) : null;
    }

    private @Nullable String valid(String host) {
        if (!host.equals(goodHost) && !Urls.isHost(host)) {
            return null;
        }
        goodHost = host;
        return host;
    }

    private void startDeadline(ChannelHandlerContext context) {
        deadline = context.executor()
                .schedule(() -> giveUp(context, HeadFault.TIME, "/", null), timeout.toMillis(), TimeUnit.MILLISECONDS);
    }

    private void cancelDeadline() {
        if (deadline != null) {
            deadline.cancel(false);
            deadline = null;
        }
    }

    private void giveUp(ChannelHandlerContext context, HeadFault fault, String target, @Nullable String origin) {
        givenUp = true;
        awaitingHead = false;
        HttpRequest standIn =
                new DefaultHttpRequest(HttpVersion.HTTP_1_1, HttpMethod.GET, HeadFault.standInFor(target));
        standIn.headers().set(HeadFault.HEADER, fault.name()).set(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE);
        if (origin != null) {
            standIn.headers().set(HttpHeaderNames.ORIGIN, origin);
        }
        pipelining.enter(standIn);
        // No end of the request follows, so that the connection lingers while the client sends the rest.
        context.fireChannelRead(standIn).fireChannelReadComplete();
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        cancelDeadline();
        context.fireChannelInactive();
    }
}
