package dev.countersign.gateway.connection;

import static java.util.Objects.requireNonNull;

import dev.countersign.gateway.capacity.BufferAccount;
import dev.countersign.tokens.problem.Refusal;
import io.netty.channel.Channel;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.util.AttributeKey;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/** How far one request and its response have come on the client's connection. */
public final class ExchangeState {
    static final AttributeKey<ExchangeState> CURRENT = AttributeKey.valueOf(ExchangeState.class, "current");

    volatile boolean requestEnded;
    volatile boolean responseBegun;
    volatile boolean responseEnded;
    volatile HttpHeaders trailers = EmptyHttpHeaders.INSTANCE;

    private volatile boolean stream;
    private final Sinks.@Nullable Empty<Void> breakage;

    volatile Runnable onWritabilityChange = () -> {};
    private final BufferAccount account;
    private long headBytes;
    private long bodyBytes;
    private boolean bodyPassedOn;

    ExchangeState(boolean chunked, BufferAccount account) {
        this.account = account;
        breakage = chunked ? Sinks.empty() : null;
    }

    /** Returns the state of the request that this connection or HTTP/2 stream is serving now. */
    public static ExchangeState of(Channel channel) {
        return requireNonNull(channel.attr(CURRENT).get(), "The connection has no guards");
    }

    /** Fails the work if the request's chunks cannot be decoded, because a reader would wait for the body for ever. */
    public <T> Mono<T> unlessBodyBreaks(Mono<T> work) {
        return breakage == null ? work : Mono.firstWithSignal(breakage.asMono().then(Mono.empty()), work);
    }

    void bodyBroke() {
        if (breakage != null) {
            breakage.tryEmitError(Refusal.invalid("body", "is not well-formed chunks (RFC 9112, section 7.1)"));
        }
    }

    /** Whether the client has sent its request to the proper end. */
    public boolean requestEnded() {
        return requestEnded;
    }

    public boolean responseEnded() {
        return responseEnded;
    }

    /** Marks the response as one that may go on for ever. */
    public void becomeStream() {
        stream = true;
    }

    public boolean isStream() {
        return stream;
    }

    /** The request's trailers, which are empty until it has ended. */
    public HttpHeaders trailers() {
        return trailers;
    }

    /** The listener runs on the event loop when the client stops reading the response, and when it resumes. */
    public void onWritabilityChange(Runnable listener) {
        onWritabilityChange = listener;
    }

    /** Counts a part of the request as buffered. A body counts twice, since a buffer doubles as it grows. */
    void hold(Object message) {
        if (message instanceof HttpRequest) {
            headBytes = Pipelining.sizeOf(message);
            account.add(headBytes);
        } else if (!bodyPassedOn) {
            long bytes = 2L * Pipelining.sizeOf(message);
            bodyBytes += bytes;
            account.add(bytes);
        }
    }

    /** Stops counting the body, which from now on is forwarded or dropped as it comes. Call it on the event loop. */
    public void passBodyOn() {
        long released = bodyBytes;
        bodyPassedOn = true;
        bodyBytes = 0;
        account.add(-released);
    }

    /** Runs when the response has ended, so that an idle connection does not keep its last request in memory. */
    void release() {
        onWritabilityChange = () -> {};
        bodyBytes += headBytes;
        headBytes = 0;
        passBodyOn();
    }
}
