package dev.countersign.gateway.forward;

import io.netty.channel.Channel;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.LastHttpContent;
import org.reactivestreams.Subscription;
import reactor.core.publisher.BaseSubscriber;

/** Writes a request's body to the service, no faster than the service reads. */
final class Upload extends BaseSubscriber<HttpContent> {
    private final Channel upstream;
    private final Movement movement;
    private boolean paused;
    private boolean flushDue;
    private boolean whole;

    Upload(Channel upstream, Movement movement) {
        this.upstream = upstream;
        this.movement = movement;
    }

    @Override
    protected void hookOnSubscribe(Subscription subscription) {
        movement.uploadBegan(upstream);
        request(1);
    }

    @Override
    protected void hookOnNext(HttpContent part) {
        if (!upstream.eventLoop().inEventLoop()) {
            upstream.eventLoop().execute(() -> hookOnNext(part));
            return;
        }
        movement.moved();
        boolean last = part instanceof LastHttpContent;
        if (last) {
            movement.uploadEnded();
        }
        var unused = upstream.write(part).addListener(written -> {
            if (written.isSuccess()) {
                whole = last;
            } else {
                // The service stopped reading. What it sent before, or that it sent nothing, decides the outcome.
                stop();
            }
        });
        flushSoon();
        paused = true;
        resume();
    }

    /** Once for all the chunks of one read. */
    private void flushSoon() {
        if (!flushDue) {
            flushDue = true;
            upstream.eventLoop().execute(() -> {
                flushDue = false;
                upstream.flush();
            });
        }
    }

    void resume() {
        if (paused && upstream.isWritable()) {
            paused = false;
            request(1);
        }
    }

    void stop() {
        if (!isDisposed()) {
            movement.uploadEnded();
            dispose();
        }
    }

    boolean isWhole() {
        return whole;
    }
}
