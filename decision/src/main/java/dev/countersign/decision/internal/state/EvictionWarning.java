package dev.countersign.decision.internal.state;

import io.lettuce.core.RedisCommandExecutionException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Mono;

/** Warns of a Redis that makes room by dropping keys. It looks again now and then, since the policy can be set at any time. */
final class EvictionWarning {
    private static final Logger log = LoggerFactory.getLogger(EvictionWarning.class);
    private static final String SETTING = "maxmemory-policy";
    private static final String SAFE = "noeviction";
    private static final Pattern IN_INFO = Pattern.compile("maxmemory_policy:([\\w-]+)");
    private static final long EVERY_NANOS = TimeUnit.SECONDS.toNanos(5);
    private static final long IF_DENIED_NANOS = TimeUnit.HOURS.toNanos(1);

    private volatile long dueAt = System.nanoTime();
    private volatile String policy = SAFE;

    /** It never fails: the account need not be allowed to ask. */
    Mono<Void> check(RedisConnections.Connection open) {
        if (System.nanoTime() - dueAt < 0) {
            return Mono.empty();
        }
        dueAt = System.nanoTime() + EVERY_NANOS;
        return open.commands
                .info("memory")
                .flatMap(info -> Mono.justOrEmpty(
                        IN_INFO.matcher(info).results().findFirst().map(found -> found.group(1))))
                .onErrorResume(
                        RedisCommandExecutionException.class,
                        denied -> open.commands.configGet(SETTING).mapNotNull(settings -> settings.get(SETTING)))
                .doOnError(RedisCommandExecutionException.class, denied -> dueAt = System.nanoTime() + IF_DENIED_NANOS)
                .timeout(Duration.ofSeconds(1))
                .doOnNext(this::found)
                .onErrorComplete()
                .then();
    }

    private void found(String now) {
        if (!now.equals(policy) && !now.equals(SAFE)) {
            log.warn(
                    "Redis has {} {}. When it is full it will evict sessions, logouts and used DPoP proofs. Set it to {}.",
                    SETTING,
                    now,
                    SAFE);
        }
        policy = now;
    }
}
