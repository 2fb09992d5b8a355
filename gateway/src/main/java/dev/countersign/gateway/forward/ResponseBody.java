package dev.countersign.gateway.forward;

import dev.countersign.gateway.http.UpstreamFailure;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.CompositeByteBuf;
import io.netty.channel.Channel;
import io.netty.handler.codec.http.HttpHeaders;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Subscription;
import reactor.core.CoreSubscriber;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Operators;

/**
 * The body of a service's response, for one subscriber. It completes only if the body came to its proper end. Each
 * chunk is released after {@code onNext}, so a subscriber that keeps one must retain it.
 */
final class ResponseBody extends Flux<ByteBuf> implements Subscription {
    /** When this much is queued, we stop reading from the service. */
    private static final int MAX_QUEUED_BYTES = 32 << 10;

    private final ProxiedExchange proxied;
    private final Channel client;
    private final Consumer<Boolean> reading;
    private final Queue<ByteBuf> chunks = new ArrayDeque<>(2);
    private @Nullable CoreSubscriber<? super ByteBuf> reader;
    private @Nullable HttpHeaders trailers;
    private @Nullable Throwable failure;
    private long demand;
    private long queuedBytes;
    private boolean paused;
    private boolean passing;
    private boolean cancelled;

    /** @param reading is told when to stop reading from the service, and when to go on */
    ResponseBody(ProxiedExchange proxied, Consumer<Boolean> reading) {
        this.proxied = proxied;
        this.client = proxied.channel();
        this.reading = reading;
    }

    void add(ByteBuf chunk) {
        if (cancelled || !chunk.isReadable()) {
            chunk.release();
            return;
        }
        chunks.add(chunk);
        queuedBytes += chunk.readableBytes();
        pass();
    }

    long queuedBytes() {
        return queuedBytes;
    }

    private ByteBuf take() {
        ByteBuf chunk = chunks.remove();
        queuedBytes -= chunk.readableBytes();
        return chunk;
    }

    void end(HttpHeaders received) {
        trailers = received;
        pass();
    }

    void fail(Throwable cause) {
        failure = new UpstreamFailure(cause);
        pass();
    }

    /** Null until the body has come to its proper end. */
    @Nullable
    HttpHeaders trailers() {
        return trailers;
    }

    /** Whether the whole body is here, without trailers, so that {@link #takeWhole} can replace subscribing. */
    boolean isFullyBuffered() {
        return client.eventLoop().inEventLoop() && !cancelled && trailers != null && trailers.isEmpty();
    }

    /** The result has a reference count of its own, because Spring releases it twice when a write fails. */
    ByteBuf takeWhole(ByteBufAllocator allocator) {
        CompositeByteBuf whole = allocator.compositeDirectBuffer(Math.max(2, chunks.size()));
        while (!chunks.isEmpty()) {
            whole.addComponent(/* increaseWriterIndex= */ true, take());
        }
        return whole;
    }

    @Override
    public void subscribe(CoreSubscriber<? super ByteBuf> subscriber) {
        proxied.onLoop(() -> {
            if (reader != null || cancelled) {
                Operators.error(subscriber, new IllegalStateException("The response was read or given up before"));
                return;
            }
            reader = subscriber;
            proxied.client().state().onWritabilityChange(this::pass);
            subscriber.onSubscribe(this);
            pass();
        });
    }

    @Override
    public void request(long count) {
        proxied.onLoop(() -> {
            demand = Operators.addCap(demand, count);
            pass();
        });
    }

    @Override
    public void cancel() {
        proxied.onLoop(() -> {
            cancelled = true;
            reader = null;
            while (!chunks.isEmpty()) {
                take().release();
            }
        });
    }

    /** The server requests 128 chunks whatever their size, so this also waits until the client's channel is writable. */
    private void pass() {
        if (passing) {
            return;
        }
        passing = true;
        while (reader != null && demand > 0 && client.isWritable() && !chunks.isEmpty()) {
            demand--;
            ByteBuf chunk = take();
            try {
                reader.onNext(chunk);
            } finally {
                chunk.release();
            }
        }
        passing = false;
        if (reader != null && chunks.isEmpty() && (trailers != null || failure != null)) {
            finish(reader);
        } else if (!cancelled && paused != (queuedBytes >= MAX_QUEUED_BYTES || !client.isWritable())) {
            paused = !paused;
            reading.accept(!paused);
        }
    }

    private void finish(CoreSubscriber<? super ByteBuf> last) {
        cancel();
        if (failure == null) {
            last.onComplete();
        } else {
            last.onError(failure);
        }
    }
}
