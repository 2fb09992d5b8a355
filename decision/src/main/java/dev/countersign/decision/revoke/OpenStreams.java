package dev.countersign.decision.revoke;

import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.VerifiedIdentity;
import io.netty.handler.codec.http.websocketx.WebSocketCloseStatus;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.util.StringUtils;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * The WebSockets and event streams that are open. One sweep over them, ten times a second, stands in for a timer on
 * each, and ends those whose caller would no longer be let in.
 */
public final class OpenStreams implements AutoCloseable {
    /** Nothing in a gRPC call says whether it streams. One whose request or response stays open this long does. */
    public static final Duration GRPC_STREAM = Duration.ofMillis(200);

    /** Any other response of unknown length that has run this long is broken off when its caller is revoked. */
    public static final Duration LONG_RESPONSE = Duration.ofSeconds(1);

    private static final long SWEEP_MILLIS = 100;

    private static final long SESSION_CHECK_NANOS = TimeUnit.MILLISECONDS.toNanos(250);
    private static final List<String> MEDIA_TYPES =
            List.of("text/event-stream", "application/x-ndjson", "application/stream+json");

    private final Set<Open> open = ConcurrentHashMap.newKeySet();
    private final Function<VerifiedIdentity, @Nullable Code> reasonToEnd;
    private final Function<VerifiedIdentity, Mono<VerifiedIdentity>> verifyAgain;
    private final Clock clock;
    private final Scheduler sweeper = Schedulers.newSingle("open-streams", true);
    private final Disposable.Swap timer = Disposables.swap();
    private final AtomicBoolean sweepDue = new AtomicBoolean();
    private volatile boolean shuttingDown;

    private static final class Open {
        final Sinks.One<Code> end = Sinks.one();
        volatile @Nullable VerifiedIdentity caller;
        volatile @Nullable Mono<VerifiedIdentity> session;
        volatile long askedAt = System.nanoTime();
        volatile boolean asking;
    }

    public OpenStreams(
            Function<VerifiedIdentity, @Nullable Code> reasonToEnd,
            Function<VerifiedIdentity, Mono<VerifiedIdentity>> verifyAgain,
            Clock clock) {
        this.reasonToEnd = reasonToEnd;
        this.verifyAgain = verifyAgain;
        this.clock = clock;
    }

    /** Whether a response of this type may go on for ever. */
    public static boolean isStream(String contentType) {
        return MEDIA_TYPES.stream().anyMatch(type -> contentType.regionMatches(true, 0, type, 0, type.length()));
    }

    /** gRPC-Web too, in all its encodings. */
    public static boolean isGrpc(String contentType) {
        return StringUtils.startsWithIgnoreCase(contentType, "application/grpc");
    }

    /** Only such a stream may be ended as if it were whole: its clients drop an unfinished event, and come back. */
    public static boolean isEventStream(String contentType) {
        return StringUtils.startsWithIgnoreCase(contentType, "text/event-stream");
    }

    /** Going away (1001) if the cause is ours, else a violation of policy (1008); the code is the reason. */
    public static WebSocketCloseStatus closeStatusFor(Code reason) {
        WebSocketCloseStatus status = reason.status() < 500
                ? WebSocketCloseStatus.POLICY_VIOLATION
                : WebSocketCloseStatus.ENDPOINT_UNAVAILABLE;
        return new WebSocketCloseStatus(status.code(), reason.text());
    }

    public void start() {
        shuttingDown = false;
        timer.update(sweeper.schedulePeriodically(this::sweep, SWEEP_MILLIS, SWEEP_MILLIS, TimeUnit.MILLISECONDS));
    }

    /** Signals why a stream must end, on the sweeper's thread. The stream counts as open while this is subscribed to. */
    public Mono<Code> endOf(@Nullable VerifiedIdentity caller) {
        return endOf(caller, null);
    }

    /** With a session, which gives the caller anew for as long as it lasts, the stream lasts as long too. */
    public Mono<Code> endOf(@Nullable VerifiedIdentity caller, @Nullable Mono<VerifiedIdentity> session) {
        return Mono.defer(() -> {
            Open stream = new Open();
            stream.caller = caller;
            stream.session = session;
            open.add(stream);
            return stream.end.asMono().doFinally(signal -> open.remove(stream));
        });
    }

    public int count() {
        return open.size();
    }

    /** Ends every stream, and those that open from now on. */
    public void shutDown() {
        shuttingDown = true;
    }

    /** Sweeps without waiting for the timer. Many calls of this make one sweep. */
    public void sweepSoon() {
        if (!open.isEmpty() && sweepDue.compareAndSet(false, true)) {
            sweeper.schedule(this::sweep);
        }
    }

    private void sweep() {
        sweepDue.set(false);
        long now = clock.millis();
        for (Open stream : open) {
            VerifiedIdentity caller = stream.caller;
            Code reason = shuttingDown ? Code.SERVICE_UNAVAILABLE : caller == null ? null : reasonToEnd.apply(caller);
            Mono<VerifiedIdentity> session = stream.session;
            if (session != null && !shuttingDown && reason != Code.TOKEN_REVOKED) {
                if (!stream.asking && System.nanoTime() - stream.askedAt >= SESSION_CHECK_NANOS) {
                    // It rides out an outage for as long as its last token would have let it.
                    askAgain(
                            stream,
                            session.onErrorResume(
                                    failure -> reason == null && codeOf(failure).status() == 503,
                                    outage -> Mono.justOrEmpty(caller)));
                }
            } else if (reason != null) {
                stream.end.tryEmitValue(reason);
            } else if (caller != null && !stream.asking && caller.isDueAt(now)) {
                // No one tells us when an opaque token is revoked.
                askAgain(stream, verifyAgain.apply(caller));
            }
        }
    }

    private void askAgain(Open stream, Mono<VerifiedIdentity> caller) {
        stream.asking = true;
        stream.askedAt = System.nanoTime();
        caller.publishOn(sweeper)
                .subscribe(
                        renewed -> {
                            stream.caller = renewed;
                            stream.asking = false;
                        },
                        failure -> stream.end.tryEmitValue(codeOf(failure)));
    }

    private static Code codeOf(Throwable failure) {
        return failure instanceof Refusal refusal ? refusal.code() : Code.INTERNAL_ERROR;
    }

    @Override
    public void close() {
        sweeper.dispose();
    }
}
