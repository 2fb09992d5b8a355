package dev.countersign.gateway.forward;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.Decision;
import dev.countersign.decision.revoke.OpenStreams;
import dev.countersign.decision.settings.AccessRule;
import dev.countersign.decision.settings.UpstreamSettings;
import dev.countersign.gateway.capacity.BufferAccount;
import dev.countersign.gateway.capacity.RouteUsage;
import dev.countersign.gateway.connection.Sockets;
import dev.countersign.gateway.http.ClientExchange;
import dev.countersign.gateway.http.Grpc;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import java.time.Duration;
import org.springframework.http.HttpHeaders;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.adapter.DefaultServerWebExchange;
import org.springframework.web.server.i18n.AcceptHeaderLocaleContextResolver;
import org.springframework.web.server.i18n.LocaleContextResolver;
import org.springframework.web.server.session.WebSessionManager;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/** One admitted request on its way to its service and back, until it ends or is given up. */
final class ProxiedExchange {
    private static final String ATTRIBUTE = ProxiedExchange.class.getName();
    private static final WebSessionManager NO_SESSIONS = exchange -> Mono.empty();
    private static final LocaleContextResolver LOCALES = new AcceptHeaderLocaleContextResolver();

    private static final long GRPC_STREAM_NANOS = OpenStreams.GRPC_STREAM.toNanos();

    private static final long LONG_RESPONSE_NANOS = OpenStreams.LONG_RESPONSE.toNanos();

    private final ClientExchange client;

    /** Kept, since the exchange gives only a stand-in for it once the response has ended. */
    private final Channel channel;

    private final Decision.Admitted admitted;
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
            EditedHeaders edited,
            RouteUsage usage,
            ForwardingRuntime runtime) {
        this.client = client;
        this.channel = client.channel();
        this.admitted = admitted;
        this.edited = edited;
        this.stalls = new StallDetector(channel);
        this.account = BufferAccount.of(channel);
        this.buffers = new ExchangeBuffers(account, usage, this::shed);
        this.runtime = runtime;
        this.callerHidden = admitted.caller() != null
                && !SharedCaches.showsCaller(client.request().headers().getFirst(HttpHeaders.AUTHORIZATION));
        this.grpcCall =
                admitted.route().upstream().protocol() == UpstreamSettings.Protocol.HTTP2 && Grpc.isCall(client);
        // Not from WebFlux's dispatcher, whose observations, sessions and web filters cost more than all that we do.
        this.exchange = new DefaultServerWebExchange(
                client.received(), client.response(), NO_SESSIONS, runtime.codecs, LOCALES);
        exchange.getAttributes().put(ATTRIBUTE, this);
    }

    /** The transfer of an exchange that a filter may have rebuilt. */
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

    /** As it is before any filter. */
    ServerWebExchange exchange() {
        return exchange;
    }

    /** Whether the service must not get the client's field of this name. */
    boolean keepsFromService(String name) {
        return edited.inRequests(name)
                || admitted.removals().tokenHeaders().stream().anyMatch(name::equalsIgnoreCase);
    }

    /** For what is refused after the response has begun, and in another way than by HTTP. */
    void log(Refusal refusal) {
        runtime.refusals.write(
                new Decision.Refused(refusal, admitted.route(), admitted.caller()),
                client.requestId(),
                client.request().client(),
                null);
    }

    /** For a response that no filter sees. */
    void addResponseHeaders() {
        runtime.responseHeaders.addTo(client, admitted.caller());
    }

    void addHeadersBeforeFilters() {
        runtime.responseHeaders.addOwn(client);
        if (!edited.ofResponses().isEmpty()) {
            runtime.responseHeaders.addDefaults(client, admitted.caller(), edited::inResponses);
        }
    }

    void addHeadersAfterFilters() {
        openedAt = System.nanoTime();
        responding = true;
        runtime.responseHeaders.addDefaults(client, admitted.caller(), name -> !edited.inResponses(name));
        AccessRule rule = admitted.route().rule();
        SharedCaches.inform(
                client.nettyResponse().responseHeaders(), rule.carriers(), rule.login() != null, callerHidden);
    }

    ExchangeBuffers buffers() {
        return buffers;
    }

    StallDetector stalls() {
        return stalls;
    }

    /**
     * Lifts the timeout: a stream may be idle. Gives the reason for which the stream must then be ended. From there on
     * the timeout runs again, so a client that does not take the stream's end is cut off.
     */
    Mono<Code> becomeStream() {
        Sinks.One<Code> end = Sinks.one();
        becameStream = true;
        stream = true;
        client.state().becomeStream();
        String ipAddress = client.request().client().ipAddress();
        streamWatch.update(runtime.snapshots.endOf(admitted, ipAddress).subscribe(reason -> {
            stalls.recordActivity();
            stream = false;
            client.channel().eventLoop().execute(() -> end.tryEmitValue(reason));
        }));
        return end.asMono();
    }

    /** For a stream whose proper end would tell its client that it has everything. */
    void becomeStreamThatBreaksOff() {
        becomeStream().subscribe(reason -> abort(new Refusal(reason, "The gateway ended this stream before its end.")));
    }

    /** For a response whose length is not known, and whose type does not say that it is a stream. */
    void watchLongResponse(boolean ofGrpc) {
        grpcCall |= ofGrpc;
        lengthUnknown = true;
    }

    /** Called ten times a second. */
    void checkTimeouts(long nowNanos) {
        long open = nowNanos - openedAt;
        if (grpcCall && !becameStream && (responding || stalls.isUploading()) && open > GRPC_STREAM_NANOS) {
            becomeStreamThatBreaksOff();
        }
        if (lengthUnknown && !becameStream && open > LONG_RESPONSE_NANOS && runtime.snapshots.isRevoked(admitted)) {
            abort(new Refusal(Code.TOKEN_REVOKED, "The gateway ended this response before its end."));
        }
        Duration timeout = requireNonNullElse(admitted.route().upstream().timeout(), runtime.clients.defaultTimeout());
        Refusal stall = stalls.refusalIfStalled(nowNanos, timeout);
        if (stall != null && !stream) {
            abort(stall);
        } else if (stall != null && account.crowdsOut(buffers.usage())) {
            // A stream may stand still, but not with buffers that others are refused for.
            onLoop(account::shed);
        }
    }

    private void shed(Refusal reason) {
        abort(reason);
        // At once, since more may come in the read that is under way.
        attempt.dispose();
    }

    /** Gives the transfer up. The service sees it broken off, and the client is told if it is still there. */
    void abort(Throwable cause) {
        client.channel().eventLoop().execute(() -> {
            closeIfClientFailed(cause);
            abortSignal.tryEmitError(cause);
        });
    }

    /** For a failure of reading from the client or writing to it, which must not be counted as the service's. */
    void closeIfClientFailed(Throwable failure) {
        if (Sockets.isBroken(failure)) {
            var unused = client.channel().close();
        }
    }

    /** Fails if the transfer has to be given up; never completes. */
    Mono<Void> abortSignal() {
        return abortSignal.asMono();
    }

    /** An attempt is given up with the transfer, or when the next one begins. False if the transfer is over already. */
    boolean beginAttempt(Disposable givingUp) {
        return attempt.update(givingUp);
    }

    /** An upload may outlast an attempt, but not the transfer. */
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
