package dev.countersign.decision.state;

import java.time.Duration;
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
import reactor.core.scheduler.Schedulers;

/** The connection that requests share. After a failure no request waits for Redis until it has passed a probe again. */
final class RedisLink implements AutoCloseable {

    private static final Logger log = LoggerFactory.getLogger(RedisLink.class);
    private static final Duration PATIENCE = Duration.ofMillis(500);

    private final RedisConnections redis;
    private final Function<RedisConnections.Connection, Mono<?>> probe;
    private final Disposable.Swap watch = Disposables.swap();
    private final CompletableFuture<Boolean> tried = new CompletableFuture<>();
    private volatile RedisConnections.@Nullable Connection connection;
    private volatile boolean reachable;
    private volatile boolean complained;

    RedisLink(RedisConnections redis, Function<RedisConnections.Connection, Mono<?>> probe) {
        this.redis = redis;
        this.probe = probe;
    }

    void start() {
        watch.update(Schedulers.boundedElastic().schedulePeriodically(this::probe, 0, 1, TimeUnit.SECONDS));
    }

    boolean isReachable() {
        return reachable;
    }

    /** Empty if Redis is out of reach. */
    <T> Mono<T> run(Function<RedisConnections.Connection, Mono<T>> command) {
        return Mono.defer(() -> {
            RedisConnections.Connection open = connection;
            return reachable && open != null
                    ? command.apply(open)
                            .timeout(PATIENCE)
                            .doOnError(this::failed)
                            .onErrorComplete()
                    : Mono.empty();
        });
    }

    /** For a command that nothing can stand in for, and so is worth the wait for the first connection. */
    <T> Mono<T> runOnceTried(Function<RedisConnections.Connection, Mono<T>> command) {
        return tried.isDone() ? run(command) : Mono.fromFuture(tried, true).then(run(command));
    }

    private void probe() {
        RedisConnections.Connection open = connection;
        try {
            if (open == null) {
                open = redis.open();
                connection = open;
            }
            open.checkNodes();
            probe.apply(open).timeout(PATIENCE).block();
            if (!reachable) {
                log.info("Rate limits are shared through Redis, as are any DPoP proofs, logouts and sessions");
            }
            reachable = true;
            complained = false;
        } catch (RuntimeException failure) {
            failed(failure);
            connection = null;
            if (open != null) {
                open.link().close();
            }
        }
        tried.complete(true);
    }

    private void failed(Throwable failure) {
        reachable = false;
        if (!complained) {
            complained = true;
            log.warn(
                    "Redis is out of reach ({}); each gateway counts by itself meanwhile, and DPoP proofs and sessions get 503",
                    NestedExceptionUtils.getMostSpecificCause(failure).toString());
        }
    }

    @Override
    public void close() {
        watch.dispose();
        tried.complete(true);
    }
}
