package dev.countersign.gateway.forward;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.Decision;
import dev.countersign.decision.OpenStreams;
import dev.countersign.decision.internal.login.SessionAuthentication;
import dev.countersign.gateway.capacity.BufferAccount;
import dev.countersign.gateway.capacity.RouteUsage;
import dev.countersign.gateway.connection.Sockets;
import dev.countersign.gateway.http.ClientExchange;
import dev.countersign.gateway.http.Grpc;
import dev.countersign.gateway.settings.UpstreamSettings;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import java.time.Duration;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.adapter.DefaultServerWebExchange;
import org.springframework.web.server.i18n.AcceptHeaderLocaleContextResolver;
import org.springframework.web.server.i18n.LocaleContextResolver;
import org.springframework.web.server.session.WebSessionManager;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/** The state of one admitted request and its response, shared by the filters and by every attempt to send it. */
final class ProxiedExchange {
    private static final String ATTRIBUTE = ProxiedExchange.class.getName();
    private static final WebSessionManager NO_SESSIONS = exchange -> Mono.empty();
    private static final LocaleContextResolver LOCALES = new AcceptHeaderLocaleContextResolver();

    private static final long GRPC_STREAM_NANOS = OpenStreams.GRPC_STREAM.toNanos();

    private static final long LONG_RESPONSE_NANOS = OpenStreams.LONG_RESPONSE.toNanos();

    private final ClientExchange client;

    /** It is kept here because {@code client.channel()} returns only a stand-in once the response has ended. */
    private final Channel channel;

    private final Decision.Admitted admitted;
    private final UpstreamSettings upstream;
    private final EditedHeaders edited;
    private final ForwardingRuntime runtime;
    private final ServerWebExchange exchange;
    private final boolean callerHidden;
    private final Sinks.Empty<Void> abortSignal = Sinks.unsafe().empty();
    private final Disposable.Swap streamWatch = Disposables.swap();
    private final Disposable.Swap attempt = Disposables.swap();
    private final Disposable.Swap upload = Disposables.swap();
    private final StallDetector stalls;
    private final BufferAccount account;
    private final ExchangeBuffers buffers;
    private volatile long openedAt = System.nanoTime();
    private volatile boolean responding;
    private volatile boolean grpcCall;
    private volatile boolean lengthUnknown;
    private volatile boolean becameStream;
    private volatile boolean stream;

    ProxiedExchange(
            ClientExchange client,
            Decision.Admitted admitted,
            UpstreamSettings upstream,
            EditedHeaders edited,
            RouteUsage usage,
            ForwardingRuntime runtime) {
        this.client = client;
        this.channel = client.channel();
        this.admitted = admitted;
        this.upstream = upstream;
        this.edited = edited;
        this.stalls = new StallDetector(channel);
        this.account = BufferAccount.of(channel);
        this.buffers = new ExchangeBuffers(account, usage, this::shed);
        this.runtime = runtime;
        this.callerHidden = admitted.caller() != null
                && !SharedCaches.showsCaller(admitted.route().rule().authorizationIn(client.request()));
        this.grpcCall = upstream.protocol() == UpstreamSettings.Protocol.HTTP2 && Grpc.isCall(client);
        // We bypass WebFlux's dispatcher, whose observations, sessions and web filters cost more than our own work.
        this.exchange = new DefaultServerWebExchange(
                client.received(), client.response(), NO_SESSIONS, runtime.codecs, LOCALES);
        exchange.getAttributes().put(ATTRIBUTE, this);
    }

    /** Finds it by an attribute, which survives when a filter rebuilds Spring's exchange. */
    static ProxiedExchange of(ServerWebExchange exchange) {
        return exchange.getRequiredAttribute(ATTRIBUTE);
    }

    Decision.Admitted admitted() {
        return admitted;
    }

    ClientExchange client() {
        return client;
    }

    Channel channel() {
        return channel;
    }

    /** Spring's exchange as it was before any filter ran. */
    ServerWebExchange exchange() {
        return exchange;
    }

    /** Whether the service must not get the client's field of this name. */
    boolean keepsFromService(String name) {
        return edited.inRequests(name)
                || admitted.removals().identityHeaders().contains(name)
                || admitted.removals().tokenHeaders().stream().anyMatch(name::equalsIgnoreCase);
    }

    /** Logs a refusal that no HTTP response can carry, such as that of an oversized WebSocket frame. */
    void log(Refusal refusal) {
        runtime.refusals.write(new Decision.Refused(refusal, admitted), client.requestId(), client.request(), null);
    }

    /** Adds all of the gateway's headers to a response that does not pass through the filters. */
    void addResponseHeaders() {
        runtime.responseHeaders.addTo(client, admitted);
    }

    void addHeadersBeforeFilters() {
        runtime.responseHeaders.addOwn(client);
        if (!edited.ofResponses().isEmpty()) {
            runtime.responseHeaders.addDefaults(client, admitted, edited::inResponses);
        }
    }

    void addHeadersAfterFilters() {
        openedAt = System.nanoTime();
        responding = true;
        runtime.responseHeaders.addDefaults(client, admitted, name -> !edited.inResponses(name));

        SharedCaches.inform(
                client.nettyResponse().responseHeaders(),
                admitted.match().pipeline().credentialHeaders(),
                callerHidden);
        if (admitted.authentication() instanceof SessionAuthentication) {
            BrowserCaches.keepFromNextPerson(client.nettyResponse().responseHeaders(), client.request());
        }
    }

    UpstreamSettings upstream() {
        return upstream;
    }

    ExchangeBuffers buffers() {
        return buffers;
    }

    StallDetector stalls() {
        return stalls;
    }

    /**
     * Suspends the timeout, because a stream may be idle. The result emits a reason when the stream must end. The
     * timeout then applies again, so that a client which does not read the end of the stream is cut off.
     */
    Mono<Code> becomeStream() {
        Sinks.One<Code> end = Sinks.one();
        becameStream = true;
        stream = true;
        client.state().becomeStream();

        streamWatch.update(runtime.snapshots.streams().endOf(admitted).subscribe(reason -> {
            stalls.recordActivity();
            stream = false;
            client.channel().eventLoop().execute(() -> end.tryEmitValue(reason));
        }));
        return end.asMono();
    }

    /** The same, for a stream that must be aborted, because a proper end would tell the client that it is complete. */
    void becomeStreamThatBreaksOff() {
        becomeStream().subscribe(reason -> abort(new Refusal(reason, "The gateway ended this stream before its end.")));
    }

    /** Watches a response of unknown length whose media type does not mark it as a stream. */
    void watchLongResponse(boolean ofGrpc) {
        grpcCall |= ofGrpc;
        lengthUnknown = true;
    }

    /** Runs ten times a second. It also detects gRPC streams, and aborts long responses to revoked callers. */
    void checkTimeouts(long nowNanos) {
        long open = nowNanos - openedAt;
        if (grpcCall && !becameStream && (responding || stalls.isUploading()) && open > GRPC_STREAM_NANOS) {
            becomeStreamThatBreaksOff();
        }
        if (lengthUnknown
                && !becameStream
                && open > LONG_RESPONSE_NANOS
                && runtime.snapshots.streams().isRevoked(admitted)) {
            abort(new Refusal(Code.TOKEN_REVOKED, "The gateway ended this response before its end."));
        }
        Duration timeout = requireNonNullElse(upstream.timeout(), runtime.clients.defaultTimeout());
        Refusal stall = stalls.refusalIfStalled(nowNanos, timeout);
        if (stall != null && !stream) {
            abort(stall);
        } else if (stall != null && account.crowdsOut(buffers.usage())) {
            // A stream may be idle, but not while its buffers cause other requests to be refused.
            onLoop(account::shed);
        }
    }

    private void shed(Refusal reason) {
        abort(reason);
        // The abort runs later, but the current read may still bring more data, so stop the attempt now.
        attempt.dispose();
    }

    /** Breaks the request to the service off. The client gets an error response unless its response has begun. */
    void abort(Throwable cause) {
        client.channel().eventLoop().execute(() -> {
            closeIfClientFailed(cause);
            abortSignal.tryEmitError(cause);
        });
    }

    /** Closes the client's connection if it has failed, so that the failure is not counted as the service's. */
    void closeIfClientFailed(Throwable failure) {
        if (Sockets.isBroken(failure)) {
            var unused = client.channel().close();
        }
    }

    /** Fails when the exchange is aborted, and never completes. */
    Mono<Void> abortSignal() {
        return abortSignal.asMono();
    }

    /** Disposes of the previous attempt. Returns false, and disposes of this one, if the exchange is already over. */
    boolean beginAttempt(Disposable givingUp) {
        return attempt.update(givingUp);
    }

    /** An upload may continue in a later attempt, but it is stopped when the exchange ends. */
    void beginUpload(Disposable stopping) {
        upload.update(stopping);
    }

    void begin() {
        buffers.usage().begin();
        onLoop(() -> account.handTo(buffers));
    }

    void finish() {
        attempt.dispose();
        upload.dispose();
        streamWatch.dispose();
        buffers.usage().end();
        onLoop(() -> account.takeFrom(buffers));
    }

    /** Runs the step on the client's event loop, at once if that is this thread. */
    void onLoop(Runnable step) {
        EventLoop loop = channel.eventLoop();
        if (loop.inEventLoop()) {
            step.run();
        } else {
            loop.execute(step);
        }
    }
}
