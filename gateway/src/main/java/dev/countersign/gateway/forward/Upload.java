package dev.countersign.gateway.forward;

import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.handler.codec.http.DefaultHttpContent;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.LastHttpContent;
import java.io.ByteArrayOutputStream;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.BaseSubscriber;

/**
 * Writes a request's body to the service, and reads from the client only as fast as the service reads. Over HTTP/2 it
 * keeps a copy of a small body, so that a request which the service did not process can be sent again.
 */
final class Upload extends BaseSubscriber<HttpContent> {
    private static final int MAX_COPY_BYTES = 128 << 10;

    private final ProxiedExchange proxied;
    private final StallDetector stalls;
    private @Nullable Channel upstream;
    private @Nullable ByteArrayOutputStream copy;
    private @Nullable LastHttpContent end;
    private boolean paused;
    private boolean stopped;
    private boolean flushDue;
    private boolean whole;

    Upload(ProxiedExchange proxied, boolean keepsCopy) {
        this.proxied = proxied;
        this.stalls = proxied.stalls();
        this.copy = keepsCopy ? new ByteArrayOutputStream() : null;
    }

    /** Starts writing to the channel, beginning with what an earlier attempt had already sent. */
    void sendTo(Channel channel) {
        upstream = channel;
        whole = false;
        stalls.uploadBegan(channel);
        if (copy != null && copy.size() > 0) {
            write(channel, new DefaultHttpContent(Unpooled.wrappedBuffer(copy.toByteArray())));
        }
        if (end != null) {
            write(channel, end);
        }
        resume();
    }

    /** Pauses until {@link #sendTo} brings another channel. Returns false if the body cannot be sent again. */
    boolean suspend() {
        if (copy == null || stopped) {
            return false;
        }
        upstream = null;
        stalls.uploadEnded();
        resume();
        return true;
    }

    /** The service has responded, so the request will not be sent again. */
    void dropCopy() {
        copy = null;
    }

    /** The copy counts twice, since its buffer doubles as it grows. */
    long heldBytes() {
        return copy == null ? 0 : 2L * copy.size();
    }

    @Override
    protected void hookOnNext(HttpContent part) {
        proxied.onLoop(() -> pass(part));
    }

    private void pass(HttpContent part) {
        stalls.recordActivity();
        if (part instanceof LastHttpContent last) {
            end = last;
        } else if (copy != null
                && (upstream == null || copy.size() + part.content().readableBytes() <= MAX_COPY_BYTES)) {
            copy.writeBytes(ByteBufUtil.getBytes(part.content()));
        } else {
            copy = null;
        }
        if (upstream == null) {
            part.release();
        } else {
            write(upstream, part);
        }
        resume();
        proxied.buffers().recount();
    }

    private void write(Channel channel, HttpContent part) {
        boolean last = part instanceof LastHttpContent;
        if (last) {
            stalls.uploadEnded();
        }
        var unused = channel.write(part).addListener(written -> {
            if (!channel.equals(upstream)) {
                return;
            }
            if (written.isSuccess()) {
                whole = last;
            } else {
                // The service stopped reading. What it sent before, or that it sent nothing, decides the outcome.
                stop();
            }
        });
        flushSoon();
    }

    /** Flushes once for all the chunks of one read. */
    private void flushSoon() {
        if (!flushDue) {
            flushDue = true;
            proxied.channel().eventLoop().execute(() -> {
                flushDue = false;
                if (upstream != null) {
                    upstream.flush();
                }
            });
        }
    }

    /** Pauses or resumes reading from the client. With Reactor's demand alone, the server reads 32 chunks ahead. */
    void resume() {
        boolean waits = end == null && !stopped && (upstream == null || !upstream.isWritable());
        if (waits || paused) {
            paused = waits;
            proxied.channel().config().setAutoRead(!waits);
        }
    }

    void stop() {
        if (!stopped) {
            stopped = true;
            upstream = null;
            copy = null;
            stalls.uploadEnded();
            dispose();
            resume();
        }
    }

    boolean isWhole() {
        return whole;
    }
}
