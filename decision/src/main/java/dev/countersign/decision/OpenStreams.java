package dev.countersign.decision;

import dev.countersign.decision.internal.pipeline.Authentication;
import dev.countersign.decision.internal.rule.BlockedCallers;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.netty.handler.codec.http.websocketx.WebSocketCloseStatus;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.util.StringUtils;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * The WebSockets and event streams that are open. One sweep over them, four times a second, stands in for a timer on
 * each, and ends those whose credential no longer holds or whose caller an authorizer now refuses.
 */
public final class OpenStreams implements AutoCloseable {
    /** Nothing in a gRPC call says whether it streams. One whose request or response stays open this long does. */
    public static final Duration GRPC_STREAM = Duration.ofMillis(200);

    /** Any other response of unknown length that has run this long is broken off when its caller is revoked. */
    public static final Duration LONG_RESPONSE = Duration.ofSeconds(1);

    private static final long SWEEP_MILLIS = 250;

    private static final List<String> MEDIA_TYPES =
            List.of("text/event-stream", "application/x-ndjson", "application/stream+json");

    private final Set<Open> open = ConcurrentHashMap.newKeySet();
    private final Supplier<Policy> current;
    private final Scheduler sweeper = Schedulers.newSingle("open-streams", true);
    private final Disposable.Swap timer = Disposables.swap();
    private final AtomicBoolean sweepDue = new AtomicBoolean();
    private volatile boolean shuttingDown;

    /** Authorizing and renewing go on side by side, so that a slow issuer cannot hold a revocation back. */
    private static final class Open {
        final Decision.Admitted admitted;
        final Sinks.One<Code> end = Sinks.one();
        final AtomicBoolean authorizing = new AtomicBoolean();
        final AtomicBoolean renewing = new AtomicBoolean();
        volatile @Nullable Authentication latest;

        Open(Decision.Admitted admitted) {
            this.admitted = admitted;
            this.latest = admitted.authentication();
        }

        /** Runs the check unless its last run is still under way. A failure ends the stream. */
        void run(AtomicBoolean busy, Supplier<Mono<?>> check) {
            if (busy.compareAndSet(false, true)) {
                Mono.defer(check)
                        .subscribe(
                                null,
                                failure -> end.tryEmitValue(
                                        failure instanceof Refusal refusal ? refusal.code() : Code.INTERNAL_ERROR),
                                () -> busy.set(false));
            }
        }
    }

    OpenStreams(Supplier<Policy> current) {
        this.current = current;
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

    void start() {
        shuttingDown = false;
        timer.update(sweeper.schedulePeriodically(this::sweep, SWEEP_MILLIS, SWEEP_MILLIS, TimeUnit.MILLISECONDS));
    }

    /** Signals why a stream must end, on any thread. The stream counts as open while this is subscribed to. */
    public Mono<Code> endOf(Decision.Admitted admitted) {
        return Mono.defer(() -> {
            Open stream = new Open(admitted);
            open.add(stream);
            return stream.end.asMono().doFinally(signal -> open.remove(stream));
        });
    }

    /** Whether the caller has been logged out, revoked or blocked since the request was admitted. It asks no one. */
    public boolean isRevoked(Decision.Admitted admitted) {
        Authentication authentication = admitted.authentication();
        if (authentication == null) {
            return false;
        }
        Policy policy = current.get();
        if (isStillUnenforced(admitted, policy)) {
            return isBlocked(authentication, policy);
        }
        Refusal refusal = policy.revocations().refusalOf(authentication.caller());
        return (refusal != null && refusal.code() == Code.TOKEN_REVOKED)
                || isBlocked(authentication, policy)
                || authentication.isWithdrawn(policy.components());
    }

    private static boolean isStillUnenforced(Decision.Admitted admitted, Policy policy) {
        return admitted.unenforced() != null && policy.reportOnly().covers(admitted.route());
    }

    private static boolean isBlocked(Authentication authentication, Policy policy) {
        return policy.components()
                .get(BlockedCallers.class)
                .subjects()
                .contains(authentication.caller().subject());
    }

    public int count() {
        return open.size();
    }

    /** Ends every stream, and those that open from now on. */
    public void shutDown() {
        shuttingDown = true;
    }

    /** Sweeps without waiting for the timer. Many calls of this make one sweep. */
    void sweepSoon() {
        if (!open.isEmpty() && sweepDue.compareAndSet(false, true)) {
            sweeper.schedule(this::sweep);
        }
    }

    private void sweep() {
        sweepDue.set(false);
        Policy policy = current.get();
        for (Open stream : open) {
            Authentication latest = stream.latest;
            Decision.Refused waived = stream.admitted.wouldBeRefused();
            if (shuttingDown) {
                stream.end.tryEmitValue(Code.SERVICE_UNAVAILABLE);
            } else if (isStillUnenforced(stream.admitted, policy)) {
                if (latest != null && isBlocked(latest, policy)) {
                    stream.end.tryEmitValue(Code.CALLER_BLOCKED);
                }
            } else if (waived != null) {
                stream.end.tryEmitValue(waived.refusal().code());
            } else if (latest != null) {
                stream.run(stream.authorizing, () -> Decider.recheck(policy, stream.admitted, latest));
                stream.run(
                        stream.renewing,
                        () -> latest.renew(policy.components()).doOnNext(renewed -> stream.latest = renewed));
            }
        }
    }

    @Override
    public void close() {
        sweeper.dispose();
    }
}
