package dev.countersign.service.errors;

import io.r2dbc.spi.R2dbcException;
import io.r2dbc.spi.R2dbcNonTransientResourceException;
import io.r2dbc.spi.R2dbcTransientException;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;
import org.springframework.util.ClassUtils;
import reactor.core.publisher.Mono;
import reactor.util.retry.Retry;

/** Tells failures that pass with time (503) from bugs (500). */
public final class Outages {
    private static final boolean HAS_R2DBC =
            ClassUtils.isPresent("io.r2dbc.spi.R2dbcException", Outages.class.getClassLoader());

    /** By name, since a service need not have these libraries. */
    private static final Set<String> NO_CONNECTION = Set.of(
            "org.springframework.transaction.CannotCreateTransactionException",
            "org.springframework.dao.DataAccessResourceFailureException",
            "org.springframework.dao.QueryTimeoutException",
            "reactor.pool.PoolAcquirePendingLimitException",
            "reactor.pool.PoolShutdownException");

    private Outages() {}

    /** For work at start that needs the database: it waits for up to an hour, as the migrations do. */
    public static Retry waitingThemOut() {
        return Retry.from(failures -> {
            long deadline = System.nanoTime() + TimeUnit.HOURS.toNanos(1);
            return failures.map(Retry.RetrySignal::failure).concatMap(failure -> {
                if (!caused(failure) || System.nanoTime() - deadline > 0) {
                    return Mono.error(failure);
                }
                LoggerFactory.getLogger(Outages.class)
                        .warn("Waiting for the database: {}", failure.getClass().getSimpleName());
                return Mono.delay(Duration.ofSeconds(1));
            });
        });
    }

    /** Whether this failure is one that passes with time. */
    public static boolean caused(Throwable failure) {
        return isAmong(Stream.iterate(failure, Objects::nonNull, Throwable::getCause)
                .limit(20)
                .toList());
    }

    static boolean isAmong(List<Throwable> causes) {
        // The database's own word comes first: drivers and Spring file every unknown SQL error under "resource".
        for (Throwable cause : causes) {
            if (HAS_R2DBC && R2dbc.hasState(cause)) {
                return R2dbc.isOutage(cause);
            }
        }
        return causes.stream()
                .anyMatch(cause -> cause instanceof SocketException
                        || cause instanceof UnknownHostException
                        || cause instanceof TimeoutException
                        || cause instanceof RejectedExecutionException
                        || NO_CONNECTION.contains(cause.getClass().getName())
                        || (HAS_R2DBC && R2dbc.isOutage(cause)));
    }

    private static final class R2dbc {
        /** Connection, login, deadlock, resources, shutdown or cancel, system; read-only standby; lock timeout. */
        private static final Pattern PASSING = Pattern.compile("(08|28|40|53|57|58)...|25006|3D000|55P03");

        static boolean hasState(Throwable cause) {
            return cause instanceof R2dbcException failure && failure.getSqlState() != null;
        }

        static boolean isOutage(Throwable cause) {
            if (cause instanceof R2dbcException failure && failure.getSqlState() != null) {
                return PASSING.matcher(failure.getSqlState()).matches();
            }
            return cause instanceof R2dbcTransientException || cause instanceof R2dbcNonTransientResourceException;
        }
    }
}
