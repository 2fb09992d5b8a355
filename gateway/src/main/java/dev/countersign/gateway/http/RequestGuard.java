package dev.countersign.gateway.http;

import dev.countersign.decision.request.Urls;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.codec.TooLongFrameException;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.util.ReferenceCountUtil;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.http.server.reactive.ServerHttpRequest;
import reactor.netty.NettyPipeline;

/**
 * Watches one connection's request lines and headers as they are decoded. The server would respond to a head that is too
 * large or unreadable with an empty body, and would wait for ever for one that trickles in. Here such a head is swapped
 * for a harmless one that names the fault, so that it is refused, logged and counted like any other request.
 */
public final class RequestGuard extends ChannelInboundHandlerAdapter {
    /** A client that sends this header itself only earns the refusal. */
    private static final String FAULT_HEADER = "Countersign-Unreadable";

    private static final Pattern FIRST_SEGMENT = Pattern.compile("/[a-z-]{0,20}");

    private final Duration timeout;
    private final boolean fragmentsAllowed;
    private boolean awaitingHead = true;
    private boolean givenUp;
    private long decoded;
    private String goodHost = "localhost";
    private @Nullable Future<?> deadline;

    private enum Fault {
        SIZE(new Refusal(Code.TOO_LARGE, "The request's URL or headers are larger than the gateway accepts.")),
        SYNTAX(Refusal.invalid("request", "is not well-formed HTTP")),
        ESCAPE(Refusal.invalid("address", "has a % that is not followed by two hexadecimal digits; write it as %25")),
        FRAGMENT(Refusal.invalid("path", "must not hold a #, which services read in different ways")),
        HOST(Refusal.invalid("Host", "must be one host name, with or without a port")),
        TIME(new Refusal(Code.REQUEST_TIMEOUT, "The request's headers took too long to arrive."));

        @SuppressWarnings("ImmutableEnumChecker") // a refusal has no stack trace and takes no suppressed exceptions
        private final Refusal refusal;

        Fault(Refusal refusal) {
            this.refusal = refusal;
        }
    }

    /**
     * @param fragmentsAllowed only where we forward the request ourselves, and so can send a # on as %23
     */
    public RequestGuard(Duration timeout, boolean fragmentsAllowed) {
        this.timeout = timeout;
        this.fragmentsAllowed = fragmentsAllowed;
    }

    /** Adds this guard to one HTTP/1.1 connection. */
    public void addTo(ChannelPipeline pipeline) {
        if (pipeline.get(NettyPipeline.HttpCodec) != null) {
            watch(pipeline);
            return;
        }
        if (pipeline.get(NettyPipeline.SslHandler) == null) {
            return;
        }
        // With HTTP/2 on offer, the codec is there only once TLS has chosen the protocol.
        pipeline.addAfter(NettyPipeline.SslHandler, "countersign.alpn", new ChannelInboundHandlerAdapter() {
            @Override
            public void channelRead(ChannelHandlerContext context, Object bytes) {
                if (pipeline.get(NettyPipeline.HttpTrafficHandler) != null) {
                    watch(pipeline);
                }
                context.fireChannelRead(bytes);
                pipeline.remove(this);
            }
        });
    }

    private void watch(ChannelPipeline pipeline) {
        pipeline.addAfter(NettyPipeline.HttpCodec, "countersign.guard", this);
        ChannelHandlerContext afterCodec = pipeline.context(this);
        pipeline.addBefore(NettyPipeline.HttpCodec, "countersign.bytes", new ChannelInboundHandlerAdapter() {
            @Override
            public void channelRead(ChannelHandlerContext context, Object bytes) {
                boolean between = awaitingHead;
                long before = decoded;
                context.fireChannelRead(bytes);
                // Only a head that takes more than one read pays for a timer.
                if (between && decoded == before && deadline == null) {
                    startDeadline(afterCodec);
                }
            }
        });
    }

    /** The refusal of a head that was swapped; null for any other. */
    public static @Nullable Refusal refusalOf(ServerHttpRequest request) {
        String named = request.getHeaders().getFirst(FAULT_HEADER);
        return named == null
                ? null
                : Arrays.stream(Fault.values())
                        .filter(fault -> fault.name().equals(named))
                        .findFirst()
                        .orElse(Fault.SYNTAX)
                        .refusal;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        decoded++;
        // On any message: after an upgrade, what took several reads was a WebSocket frame.
        cancelDeadline();
        if (message instanceof HttpRequest head && !givenUp) {
            awaitingHead = false;
            Fault fault = faultOf(head);
            if (fault != null) {
                giveUp(context, fault, head.uri(), head.headers().get(HttpHeaderNames.ORIGIN));
            }
        }
        if (givenUp) {
            ReferenceCountUtil.release(message);
            return;
        }
        awaitingHead = message instanceof LastHttpContent;
        context.fireChannelRead(message);
    }

    private @Nullable Fault faultOf(HttpRequest head) {
        Throwable undecodable = head.decoderResult().cause();
        if (undecodable != null) {
            return undecodable instanceof TooLongFrameException ? Fault.SIZE : Fault.SYNTAX;
        }
        // A service may read "get" as GET, which the routes' methods would not have matched.
        if (head.method().name().chars().anyMatch(Character::isLowerCase)) {
            return Fault.SYNTAX;
        }
        if (head.headers().getAll(HttpHeaderNames.HOST).size() > 1) {
            return Fault.HOST;
        }
        String host = head.headers().get(HttpHeaderNames.HOST, goodHost);
        if (!host.equals(goodHost) && !Urls.isHost(host)) {
            return Fault.HOST;
        }
        goodHost = host;
        if (!fragmentsAllowed && head.uri().indexOf('#') >= 0) {
            return Fault.FRAGMENT;
        }
        String target = Urls.escaped(head.uri());
        if (target == null) {
            return Fault.ESCAPE;
        }
        head.setUri(target);
        return null;
    }

    private void startDeadline(ChannelHandlerContext context) {
        deadline = context.executor()
                .schedule(() -> giveUp(context, Fault.TIME, "/", null), timeout.toMillis(), TimeUnit.MILLISECONDS);
    }

    private void cancelDeadline() {
        if (deadline != null) {
            deadline.cancel(false);
            deadline = null;
        }
    }

    /** The start of the path is kept: at the check port it tells in which form the proxy needs the refusal. */
    private void giveUp(ChannelHandlerContext context, Fault fault, String target, @Nullable String origin) {
        Matcher start = FIRST_SEGMENT.matcher(target);
        givenUp = true;
        awaitingHead = false;
        HttpRequest standIn = new DefaultHttpRequest(
                HttpVersion.HTTP_1_1,
                io.netty.handler.codec.http.HttpMethod.GET,
                start.lookingAt() ? start.group() : "/");
        standIn.headers().set(FAULT_HEADER, fault.name()).set(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE);
        if (origin != null) {
            standIn.headers().set(HttpHeaderNames.ORIGIN, origin);
        }
        context.fireChannelRead(standIn)
                .fireChannelRead(LastHttpContent.EMPTY_LAST_CONTENT)
                .fireChannelReadComplete();
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        cancelDeadline();
        context.fireChannelInactive();
    }
}
