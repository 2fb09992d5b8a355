package dev.countersign.decision.internal.state;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.lettuce.core.RedisCommandExecutionException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.core.NestedExceptionUtils;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Mono;

/**
 * The connection that requests share. Once Redis has failed to respond, no request waits for it until it has passed a
 * probe again. A command that Redis refuses, such as for lack of memory, fails alone.
 */
final class RedisLink implements AutoCloseable {
    private static final Logger log = LoggerFactory.getLogger(RedisLink.class);
    private static final Duration PATIENCE = Duration.ofMillis(500);
    private static final Duration BETWEEN_PROBES = Duration.ofMillis(500);
    private static final long COMPLAIN_EVERY_NANOS = TimeUnit.SECONDS.toNanos(10);

    /** A write, since a replica responds too. */
    private static final String PROBE = "redis.call('SET', KEYS[1], '', 'PX', 1000) return 1";

    private static final List<String> PROBED_KEYS = List.of("countersign:rate:2:probe", "countersign:rate:probe");

    private final RedisConnections redis;
    private final EvictionWarning evictions = new EvictionWarning();
    private final Disposable.Swap watch = Disposables.swap();
    private final CompletableFuture<Boolean> tried = new CompletableFuture<>();
    private volatile RedisConnections.@Nullable Connection connection;
    private volatile SharedState.@Nullable Condition condition;
    private volatile boolean takesTwoKeys;
    private volatile long complainedAt = System.nanoTime() - COMPLAIN_EVERY_NANOS;

    RedisLink(RedisConnections redis) {
        this.redis = redis;
    }

    void start() {
        watch.update(Mono.defer(this::probe)
                .then(Mono.delay(BETWEEN_PROBES))
                .repeat()
                .subscribe());
    }

    SharedState.Condition condition() {
        return requireNonNullElse(condition, SharedState.Condition.OUT_OF_REACH);
    }

    /** False for a cluster, and for an endpoint that is sharded inside: they refuse a script whose keys lie in two slots. */
    boolean takesTwoKeys() {
        return takesTwoKeys;
    }

    /**
     * Waits for the first attempt to connect, and goes on on the caller's event loop.
     *
     * @param consequence begins the detail of the 503 with which it fails
     */
    <T> Mono<T> run(String consequence, Function<RedisConnections.Connection, Mono<T>> command) {
        Mono<T> running = Mono.defer(() -> {
            RedisConnections.Connection open = connection;
            return open == null || condition() == SharedState.Condition.OUT_OF_REACH
                    ? Mono.error(refusal(consequence, "is out of reach"))
                    : command.apply(open).timeout(PATIENCE).onErrorMap(failure -> refusal(consequence, judge(failure)));
        });
        return EventLoops.backHere(
                tried.isDone() ? running : Mono.fromFuture(tried, true).then(running));
    }

    private static Refusal refusal(String consequence, String trouble) {
        return Refusal.outage(Code.SERVICE_UNAVAILABLE, consequence + ": Redis " + trouble);
    }

    /** Takes note of a command's failure, and says it in words. */
    private String judge(Throwable failure) {
        if (isForLackOfMemory(failure)) {
            return "is full";
        }
        if (!(failure instanceof RedisCommandExecutionException)) {
            lost(failure);
            return "is out of reach";
        }
        if (System.nanoTime() - complainedAt >= COMPLAIN_EVERY_NANOS) {
            complainedAt = System.nanoTime();
            log.warn("Redis has refused a command: {}", failure.getMessage());
        }
        return "has refused a command";
    }

    /** Redis 6 wraps the error of a script's command in one of its own. */
    private static boolean isForLackOfMemory(Throwable failure) {
        return failure instanceof RedisCommandExecutionException
                && String.valueOf(failure.getMessage()).contains("OOM ");
    }

    private Mono<Void> probe() {
        return Mono.justOrEmpty(connection)
                .switchIfEmpty(
                        redis.open().doOnNext(opened -> connection = opened).delayUntil(this::tryTwoKeys))
                .flatMap(open -> open.checkNodes()
                        .then(open.eval(PROBE, PROBED_KEYS.subList(0, 1)).timeout(PATIENCE))
                        .thenReturn(SharedState.Condition.SOUND)
                        .onErrorReturn(RedisLink::isForLackOfMemory, SharedState.Condition.FULL)
                        .doOnNext(this::found)
                        .then(Mono.defer(() -> evictions.check(open))))
                .doOnError(failure -> {
                    lost(failure);
                    RedisConnections.Connection broken = connection;
                    connection = null;
                    if (broken != null) {
                        broken.close();
                    }
                })
                .onErrorComplete();
    }

    private Mono<?> tryTwoKeys(RedisConnections.Connection open) {
        return open.checkNodes()
                .then(open.eval("return redis.call('GET', KEYS[2]) and 1 or 1", PROBED_KEYS)
                        .timeout(PATIENCE))
                .hasElement()
                .onErrorReturn(RedisCommandExecutionException.class, false)
                .doOnNext(taken -> takesTwoKeys = taken);
    }

    private void found(SharedState.Condition now) {
        if (now != condition && now == SharedState.Condition.FULL) {
            log.warn(
                    "Redis is full. New logins and DPoP proofs get 503, and each gateway counts rates by itself. Raise maxmemory.");
        } else if (now != condition) {
            log.info("Rate limits are shared through Redis, as are any DPoP proofs, logouts and sessions");
        }
        condition = now;
        tried.complete(true);
    }

    private void lost(Throwable failure) {
        if (condition != SharedState.Condition.OUT_OF_REACH) {
            log.warn(
                    "Redis is out of reach ({}); each gateway counts by itself meanwhile, and DPoP proofs and sessions get 503",
                    NestedExceptionUtils.getMostSpecificCause(failure).toString());
        }
        condition = SharedState.Condition.OUT_OF_REACH;
        tried.complete(true);
    }

    @Override
    public void close() {
        watch.dispose();
        tried.complete(true);
    }
}
