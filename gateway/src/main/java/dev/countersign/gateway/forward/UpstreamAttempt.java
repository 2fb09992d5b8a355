package dev.countersign.gateway.forward;

import static java.util.Objects.requireNonNull;

import dev.countersign.gateway.connection.Framing;
import dev.countersign.gateway.upstream.NotProcessedException;
import dev.countersign.gateway.upstream.UpstreamCall;
import dev.countersign.gateway.upstream.UpstreamChannel;
import dev.countersign.gateway.upstream.UpstreamClient;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.util.ReferenceCountUtil;
import java.net.ProtocolException;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;
import reactor.netty.Connection;

/**
 * One attempt to send a request, from asking the pool for a channel to the end of the response. It runs on the client's
 * event loop. It implements {@link Connection} because the Retry filter disposes of one before it retries.
 */
final class UpstreamAttempt implements UpstreamCall, Connection {
    private static final int SWITCHING = HttpResponseStatus.SWITCHING_PROTOCOLS.code();

    private final UpstreamRequest request;
    private final ProxiedExchange proxied;
    private final EventLoop loop;
    private final Consumer<HttpHeaders> lastEdit;
    private final ResponseBody body;
    private @Nullable MonoSink<UpstreamAttempt> awaitingHead;
    private @Nullable UpstreamChannel upstream;
    private @Nullable Upload upload;
    private @Nullable HttpResponse head;
    private Disposable placeInQueue = Disposables.disposed();
    private boolean askedToUpgrade;
    private boolean interim;
    private boolean over;

    private UpstreamAttempt(
            UpstreamRequest request, Consumer<HttpHeaders> lastEdit, MonoSink<UpstreamAttempt> awaitingHead) {
        this.request = request;
        this.proxied = request.proxied();
        this.loop = proxied.channel().eventLoop();
        this.lastEdit = lastEdit;
        this.awaitingHead = awaitingHead;
        this.body = new ResponseBody(proxied, this::setReading);
    }

    /** Emits the attempt when the head of its response has arrived, with the part of the body from the same read. */
    static Mono<UpstreamAttempt> at(
            String url, UpstreamClient client, UpstreamRequest request, Consumer<HttpHeaders> lastEdit) {
        return Mono.create(sink -> {
            UpstreamAttempt attempt = new UpstreamAttempt(request, lastEdit, sink);
            attempt.proxied.onLoop(() -> attempt.start(client, url));
        });
    }

    private void start(UpstreamClient client, String url) {
        try {
            if (proxied.beginAttempt(this)) {
                proxied.buffers().track(this::heldBytes);
                placeInQueue = client.send(this, url, loop);
            }
        } catch (RuntimeException unusableUrl) {
            fail(unusableUrl);
        }
    }

    private long heldBytes() {
        return body.queuedBytes() + request.heldBytes() + (upstream == null ? 0 : upstream.heldBytes());
    }

    @Override
    public void begin(UpstreamChannel channel) {
        if (over) {
            channel.release(/* keepAlive= */ true);
            return;
        }
        upstream = channel;
        try {
            HttpRequest outgoing = request.beginSending(channel.isHttp2());
            lastEdit.accept(outgoing.headers());
            askedToUpgrade = outgoing.headers().contains(HttpHeaderNames.UPGRADE);
            channel.write(outgoing);
            if (!(outgoing instanceof LastHttpContent)) {
                upload = request.sendBody(channel, outgoing.headers());
            }
            channel.channel().flush();
        } catch (RuntimeException unsendable) {
            fail(unsendable);
        }
    }

    @Override
    public void receive(HttpObject part) {
        proxied.stalls().recordActivity();
        Throwable fault = faultOf(part);
        if (fault != null) {
            ReferenceCountUtil.release(part);
            // Not an IllegalArgumentException, which would look like a bug of ours.
            fail(new DecoderException(fault));
            return;
        }
        if (part instanceof HttpResponse next) {
            interim = next.status().code() < 200 && next.status().code() != SWITCHING;
            if (interim) {
                ResponseHead.passInterim(next, proxied);
            } else {
                head = next;
                request.responded();
            }
        }
        if (interim) {
            ReferenceCountUtil.release(part);
        } else if (part instanceof HttpContent content) {
            body.add(content.content());
            if (part instanceof LastHttpContent last) {
                end(last);
            } else {
                proxied.buffers().recount();
            }
        }
    }

    private @Nullable Throwable faultOf(HttpObject part) {
        if (part.decoderResult().isFailure()) {
            return part.decoderResult().cause();
        }
        if (!(part instanceof HttpResponse next)) {
            return head == null && !interim ? new ProtocolException("A body before any response") : null;
        }
        int status = next.status().code();
        if (status < 100 || status > 999 || (status == SWITCHING && !askedToUpgrade) || head != null) {
            return new ProtocolException("A response with the status " + status);
        }
        return Framing.hasOtherCoding(next.headers())
                ? new ProtocolException("A response with a Transfer-Encoding other than chunked")
                : null;
    }

    private void end(LastHttpContent last) {
        if (!hasSwitched()) {
            releaseChannel(HttpUtil.isKeepAlive(head()) && (upload == null || upload.isWhole()));
        }
        body.end(last.trailingHeaders());
        announce();
    }

    @Override
    public void readComplete() {
        if (head != null) {
            announce();
        }
    }

    private void announce() {
        MonoSink<UpstreamAttempt> sink = awaitingHead;
        awaitingHead = null;
        if (sink != null) {
            sink.success(this);
        }
    }

    @Override
    public void writabilityChanged() {
        if (upload != null) {
            upload.resume();
        }
    }

    private void setReading(boolean reading) {
        if (upstream != null && !hasSwitched()) {
            upstream.channel().config().setAutoRead(reading);
        }
    }

    @Override
    public void fail(Throwable cause) {
        if (cause instanceof NotProcessedException && head == null) {
            request.turnedAway();
        }
        releaseChannel(/* keepAlive= */ false);
        if (head != null) {
            body.fail(cause);
            announce();
        } else if (awaitingHead != null) {
            MonoSink<UpstreamAttempt> sink = awaitingHead;
            awaitingHead = null;
            sink.error(cause);
        }
    }

    /** After this, the connection may already be carrying another request. */
    private void releaseChannel(boolean keepAlive) {
        over = true;
        UpstreamChannel channel = upstream;
        upstream = null;
        placeInQueue.dispose();
        if (upload != null && request.wasSent()) {
            upload.stop();
        }
        upload = null;
        if (channel != null) {
            channel.release(keepAlive);
        }
    }

    @Override
    public void dispose() {
        // For a WebSocket this is deferred, so that its close frame is written first.
        if (loop.inEventLoop() && !hasSwitched()) {
            giveUp();
        } else {
            loop.execute(this::giveUp);
        }
    }

    private void giveUp() {
        awaitingHead = null;
        releaseChannel(/* keepAlive= */ false);
        body.cancel();
    }

    HttpResponse head() {
        return requireNonNull(head);
    }

    /** Whether the response's headers ended the HTTP/2 stream. To gRPC that differs from an empty body. */
    boolean isHeadOnly() {
        return head instanceof LastHttpContent;
    }

    ResponseBody body() {
        return body;
    }

    boolean hasSwitched() {
        return head != null && head.status().code() == SWITCHING;
    }

    void switchTo(List<ChannelHandler> protocol) {
        requireNonNull(upstream).switchTo(protocol);
    }

    /** Throws once the response has ended, because the channel has then gone back to the pool. */
    @Override
    public Channel channel() {
        return requireNonNull(upstream).channel();
    }
}
