package dev.countersign.gateway.upstream;

import static dev.countersign.testing.Eventually.PATIENCE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.http.DefaultFullHttpRequest;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.handler.codec.http2.Http2StreamChannel;
import io.netty.util.ReferenceCountUtil;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import reactor.core.Disposable;

/** Stands in for a request. A test drives it from its own thread, and each step runs on the event loop. */
final class TestCall implements UpstreamCall {
    private final EventLoop loop;
    private final CompletableFuture<UpstreamChannel> given = new CompletableFuture<>();
    private final CompletableFuture<String> response = new CompletableFuture<>();
    private final CompletableFuture<Throwable> failure = new CompletableFuture<>();
    private final StringBuilder received = new StringBuilder();
    private Disposable placeInQueue;

    private TestCall(EventLoop loop) {
        this.loop = loop;
    }

    /** Returns once the pool has given the call a channel or has queued it. */
    static TestCall start(EventLoop loop, Function<UpstreamCall, Disposable> acquire) {
        TestCall call = new TestCall(loop);
        run(loop, () -> call.placeInQueue = acquire.apply(call));
        return call;
    }

    /** Also waits for the tasks that the step has put on the event loop. */
    static void run(EventLoop loop, Runnable step) {
        await(CompletableFuture.runAsync(step, loop).thenRunAsync(() -> {}, loop));
    }

    private static <T> T await(CompletableFuture<T> future) {
        assertThat(future).succeedsWithin(PATIENCE);
        return future.join();
    }

    /** Waits for the call's connection. That of an HTTP/2 stream is its parent. */
    Channel connection() {
        Channel channel = await(given).channel();
        return channel instanceof Http2StreamChannel ? channel.parent() : channel;
    }

    boolean isWaiting() {
        run(loop, () -> {});
        return !given.isDone() && !failure.isDone();
    }

    TestCall send(String method) {
        UpstreamChannel channel = await(given);
        run(loop, () -> {
            channel.write(new DefaultFullHttpRequest(HttpVersion.HTTP_1_1, HttpMethod.valueOf(method), "/"));
            channel.channel().flush();
        });
        return this;
    }

    /** Waits for the whole response, and returns its status and body. */
    String response() {
        return await(response);
    }

    Throwable failure() {
        return await(failure);
    }

    void cancel() {
        run(loop, placeInQueue::dispose);
    }

    /** Gives the channel back as after a whole exchange, and returns its connection. */
    Channel finish() {
        return release(true);
    }

    /** Gives the channel back as in the middle of an exchange, and returns its connection. */
    Channel breakOff() {
        return release(false);
    }

    private Channel release(boolean keepAlive) {
        UpstreamChannel channel = await(given);
        run(loop, () -> channel.release(keepAlive));
        return connection();
    }

    @Override
    public void begin(UpstreamChannel channel) {
        if (loop.inEventLoop()) {
            given.complete(channel);
        } else {
            given.completeExceptionally(new AssertionError("Called on " + Thread.currentThread()));
        }
    }

    @Override
    public void receive(HttpObject part) {
        if (part instanceof HttpResponse head) {
            received.append(head.status().code()).append(' ');
        }
        if (part instanceof HttpContent content) {
            received.append(content.content().toString(UTF_8));
        }
        if (part instanceof LastHttpContent) {
            response.complete(received.toString().strip());
        }
        ReferenceCountUtil.release(part);
    }

    @Override
    public void readComplete() {}

    @Override
    public void writabilityChanged() {}

    @Override
    public void fail(Throwable cause) {
        failure.complete(cause);
        given.completeExceptionally(cause);
        response.completeExceptionally(cause);
    }
}
