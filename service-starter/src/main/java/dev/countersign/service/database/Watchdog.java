package dev.countersign.service.database;

import static java.util.Objects.requireNonNull;

import io.r2dbc.spi.Connection;
import io.r2dbc.spi.ConnectionFactory;
import java.time.Duration;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.DisposableBean;
import reactor.core.Disposable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * Closes connections that have gone silent without being closed, as after a failover. TCP would take a quarter of an
 * hour to give them up, and behind a proxy it never would.
 *
 * <p>No timeout tells a dead connection from a long statement, so the server is asked, on a new connection, what it is
 * working on. Statements are recognised by their age, since behind a pooler a connection has no process of its own.
 */
final class Watchdog implements DisposableBean {
    private static final Logger LOG = LoggerFactory.getLogger(Watchdog.class);
    private static final Duration SILENCE = Duration.ofSeconds(8);
    private static final Duration INTERVAL = Duration.ofSeconds(2);
    private static final Duration TOLERANCE = Duration.ofSeconds(2);

    /**
     * The ages of this role's statements that are running or have only just ended. It finds itself, so no row at all
     * means that the server does not tell. Neither does a standby, which may be one of several behind one name.
     */
    private static final String STATEMENT_AGES = """
            SELECT (extract(epoch FROM clock_timestamp() - query_start) * 1000)::bigint FROM pg_stat_activity
            WHERE usename = session_user AND datname = current_database() AND query_start IS NOT NULL
                AND NOT pg_is_in_recovery()
                AND (state = 'active' AND wait_event_type IS DISTINCT FROM 'Client'
                    OR state_change > clock_timestamp() - interval '2 seconds')
            """;

    private final Sockets sockets;
    private final ConnectionFactory unpooled;
    private final Disposable rounds;

    Watchdog(Sockets sockets, ConnectionFactory unpooled) {
        this.sockets = sockets;
        this.unpooled = unpooled;
        rounds = Mono.delay(INTERVAL).then(Mono.defer(this::round)).repeat().subscribe();
    }

    private Mono<Void> round() {
        long silentSince = System.nanoTime() - SILENCE.toNanos();
        if (sockets.conversations().stream().noneMatch(open -> open.isUnansweredSince(silentSince))) {
            return Mono.empty();
        }
        // While no new connection works either, there is nothing to gain by closing the old ones.
        return Mono.usingWhen(unpooled.create(), Watchdog::statementStarts, Connection::close)
                .timeout(SILENCE)
                .filter(starts -> !starts.isEmpty())
                .publishOn(Schedulers.boundedElastic())
                .doOnNext(starts -> closeDead(silentSince, starts))
                .onErrorComplete()
                .then();
    }

    private static Mono<List<Long>> statementStarts(Connection connection) {
        return Flux.from(connection.createStatement(STATEMENT_AGES).execute())
                .flatMap(result -> result.map(row -> requireNonNull(row.get(0, Long.class))))
                .map(age -> System.nanoTime() - Duration.ofMillis(age).toNanos())
                .collectList();
    }

    private void closeDead(long silentSince, List<Long> statementStarts) {
        List<Conversation> dead = sockets.conversations().stream()
                .filter(open -> open.isUnansweredSince(silentSince))
                .filter(open -> statementStarts.stream().noneMatch(start -> mayHaveBegun(open, start)))
                .toList();
        if (dead.isEmpty()) {
            return;
        }
        // Those that have been idle as long have probably died too, and each would cost another request this wait.
        sockets.conversations().stream()
                .filter(open -> open.isIdleSince(silentSince))
                .forEach(Conversation::close);
        dead.forEach(Conversation::close);
        LOG.warn(
                "Closed database connections that had gone silent while new ones work, {} of them in use", dead.size());
    }

    private static boolean mayHaveBegun(Conversation conversation, long statementStart) {
        return conversation.askedAt() - statementStart < TOLERANCE.toNanos()
                && statementStart - conversation.lastTraffic() < TOLERANCE.toNanos();
    }

    @Override
    public void destroy() {
        rounds.dispose();
    }
}
