package dev.countersign.gateway.edge;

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
import java.util.HexFormat;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.springframework.http.server.reactive.ServerHttpRequest;
import reactor.netty.NettyPipeline;

/**
 * Watches one connection's request lines and headers as they are decoded. The server would answer a head that is too
 * large or unreadable with an empty body, and would wait for ever for one that trickles in. Here such a head is swapped
 * for a harmless one that names the fault, so that it is refused, logged and counted like any other request.
 */
public final class RequestHeads extends ChannelInboundHandlerAdapter {
    /** A client that sends this header itself only earns the refusal. */
    private static final String FAULT_HEADER = "Countersign-Unreadable";

    private static final String NOT_IN_A_URI = "\"#<>\\^`{|}";

    private final Duration timeout;
    private boolean awaitingHead = true;
    private boolean givenUp;
    private long decoded;
    private String goodHost = "localhost";
    private @Nullable Future<?> deadline;

    private enum Fault {
        SIZE(new Refusal(Code.TOO_LARGE, "The request's address or headers are larger than the gateway accepts.")),
        SYNTAX(Refusal.invalid("request", "is not well-formed HTTP")),
        ESCAPE(Refusal.invalid("address", "has a % that is not followed by two hexadecimal digits; write it as %25")),
        HOST(Refusal.invalid("Host", "must be one host name, with or without a port")),
        TIME(new Refusal(Code.REQUEST_TIMEOUT, "The request's headers took too long to arrive."));

        @SuppressWarnings("ImmutableEnumChecker") // a refusal has no stack trace and takes no suppressed exceptions
        private final Refusal refusal;

        Fault(Refusal refusal) {
            this.refusal = refusal;
        }
    }

    private RequestHeads(Duration timeout) {
        this.timeout = timeout;
    }

    /** Adds the watch to an HTTP/1.1 connection. */
    public static void guard(ChannelPipeline pipeline, Duration timeout) {
        if (pipeline.get(NettyPipeline.HttpCodec) != null) {
            watch(pipeline, timeout);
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
                    watch(pipeline, timeout);
                }
                context.fireChannelRead(bytes);
                pipeline.remove(this);
            }
        });
    }

    private static void watch(ChannelPipeline pipeline, Duration timeout) {
        RequestHeads heads = new RequestHeads(timeout);
        pipeline.addAfter(NettyPipeline.HttpCodec, "countersign.heads", heads);
        ChannelHandlerContext afterCodec = pipeline.context(heads);
        pipeline.addBefore(NettyPipeline.HttpCodec, "countersign.bytes", new ChannelInboundHandlerAdapter() {
            @Override
            public void channelRead(ChannelHandlerContext context, Object bytes) {
                boolean between = heads.awaitingHead;
                long before = heads.decoded;
                context.fireChannelRead(bytes);
                // Only a head that takes more than one read pays for a timer.
                if (between && heads.decoded == before && heads.deadline == null) {
                    heads.startDeadline(afterCodec);
                }
            }
        });
    }

    /** Throws the refusal of a head that was swapped, or whose method must not reach a service. */
    public static void check(ServerHttpRequest request) {
        String named = request.getHeaders().getFirst(FAULT_HEADER);
        if (named != null) {
            throw Arrays.stream(Fault.values())
                    .filter(fault -> fault.name().equals(named))
                    .findFirst()
                    .orElse(Fault.SYNTAX)
                    .refusal;
        }
        // TRACE would echo the internal token to the client.
        String method = request.getMethod().name();
        if (method.equalsIgnoreCase("TRACE")
                || method.equalsIgnoreCase("TRACK")
                || method.equalsIgnoreCase("CONNECT")) {
            throw new Refusal(Code.METHOD_NOT_ALLOWED, "The gateway never forwards this method.");
        }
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
                giveUp(context, fault, head.headers().get(HttpHeaderNames.ORIGIN));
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
        if (!host.equals(goodHost) && !Client.isHost(host)) {
            return Fault.HOST;
        }
        goodHost = host;
        String target = escaped(head.uri());
        if (target == null) {
            return Fault.ESCAPE;
        }
        head.setUri(target);
        return null;
    }

    /** Browsers leave characters such as | and { bare, which {@link URI} refuses. Escaped, they mean the same. */
    private static @Nullable String escaped(String target) {
        StringBuilder escaped = null;
        boolean inQuery = false;
        for (int at = 0; at < target.length(); at++) {
            char c = target.charAt(at);
            inQuery |= c == '?';
            if (c == '%'
                    && !(at + 2 < target.length()
                            && HexFormat.isHexDigit(target.charAt(at + 1))
                            && HexFormat.isHexDigit(target.charAt(at + 2)))) {
                return null;
            }
            if (c <= ' ' || c > '~' || NOT_IN_A_URI.indexOf(c) >= 0 || (!inQuery && (c == '[' || c == ']'))) {
                escaped = escaped != null ? escaped : new StringBuilder().append(target, 0, at);
                escaped.append('%').append(HexFormat.of().withUpperCase().toHexDigits((byte) c));
            } else if (escaped != null) {
                escaped.append(c);
            }
        }
        return escaped == null ? target : escaped.toString();
    }

    private void startDeadline(ChannelHandlerContext context) {
        deadline = context.executor()
                .schedule(() -> giveUp(context, Fault.TIME, null), timeout.toMillis(), TimeUnit.MILLISECONDS);
    }

    private void cancelDeadline() {
        if (deadline != null) {
            deadline.cancel(false);
            deadline = null;
        }
    }

    private void giveUp(ChannelHandlerContext context, Fault fault, @Nullable String origin) {
        givenUp = true;
        awaitingHead = false;
        HttpRequest standIn =
                new DefaultHttpRequest(HttpVersion.HTTP_1_1, io.netty.handler.codec.http.HttpMethod.GET, "/");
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
