package dev.countersign.auth.revocations;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.r2dbc.pool.ConnectionPool;
import io.r2dbc.postgresql.api.Notification;
import io.r2dbc.postgresql.api.PostgresqlConnection;
import io.r2dbc.postgresql.api.PostgresqlResult;
import io.r2dbc.spi.ConnectionFactory;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.ReactiveHealthIndicator;
import org.springframework.context.SmartLifecycle;
import org.springframework.stereotype.Component;
import reactor.core.Disposable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.core.scheduler.Schedulers;

/**
 * Keeps one connection, outside the pool, on which PostgreSQL announces the revocations of all replicas.
 *
 * <p>It stops in the first phase of a shutdown, so that the endless streams do not hold up the web server's.
 */
@Component("revocations")
final class RevocationListener implements SmartLifecycle, ReactiveHealthIndicator {
    private static final Logger LOG = LoggerFactory.getLogger(RevocationListener.class);
    private static final Duration HEARTBEAT_INTERVAL = Duration.ofSeconds(2);
    private static final Duration PATIENCE = Duration.ofSeconds(5);
    private static final Duration RECONNECT_AFTER = Duration.ofMillis(250);

    private final ConnectionFactory connections;
    private final AtomicReference<@Nullable Broadcast> current = new AtomicReference<>();
    private final AtomicBoolean lossReported = new AtomicBoolean();
    private final Sinks.Empty<Void> firstListening = Sinks.empty();
    private volatile @Nullable Disposable loop;

    RevocationListener(ConnectionPool pool, MeterRegistry meters) {
        connections = pool.unwrap();
        Gauge.builder("countersign.accounts.feed.listening", () -> broadcast().isPresent() ? 1 : 0)
                .register(meters);
        Gauge.builder(
                        "countersign.accounts.feed.readers",
                        () -> broadcast().map(Broadcast::readers).orElse(0))
                .register(meters);
    }

    /** Present while LISTEN is in effect. */
    Optional<Broadcast> broadcast() {
        return Optional.ofNullable(current.get());
    }

    private Mono<Void> listenUntilLost() {
        return Mono.usingWhen(
                        Mono.from(connections.create())
                                .cast(PostgresqlConnection.class)
                                .timeout(PATIENCE),
                        this::relay,
                        connection -> connection.close().timeout(PATIENCE).onErrorComplete())
                .doOnError(this::reportLoss)
                .onErrorComplete();
    }

    private void reportLoss(Throwable cause) {
        if (!lossReported.getAndSet(true)) {
            Schedulers.boundedElastic()
                    .schedule(() -> LOG.warn(
                            "Lost the database; the revocation feed is closed until it is back: {}", cause.toString()));
        }
    }

    private Mono<Void> relay(PostgresqlConnection connection) {
        Broadcast broadcast = new Broadcast();
        Flux<FeedLine> revocations = connection
                .getNotifications()
                .onBackpressureBuffer()
                .map(RevocationListener::read)
                .concatWith(Mono.error(() -> new IOException("the connection was closed")));
        // PostgreSQL sends pending notifications before it finishes an answer, so an answer shows that none is missing.
        Flux<FeedLine> heartbeats = execute(connection, "LISTEN revocations")
                .then(Mono.fromRunnable(() -> open(broadcast)))
                .thenMany(Mono.delay(HEARTBEAT_INTERVAL)
                        .then(execute(connection, "SELECT 1"))
                        .thenReturn(FeedLine.HEARTBEAT)
                        .repeat());
        return Flux.merge(revocations, heartbeats)
                .doOnNext(broadcast::send)
                .doOnTerminate(() -> close(broadcast))
                .doOnCancel(() -> close(broadcast))
                .then();
    }

    private void open(Broadcast broadcast) {
        current.set(broadcast);
        firstListening.tryEmitEmpty();
        if (lossReported.getAndSet(false)) {
            Schedulers.boundedElastic().schedule(() -> LOG.info("The database is back; the revocation feed is open"));
        }
    }

    private void close(Broadcast broadcast) {
        current.compareAndSet(broadcast, null);
        broadcast.end();
    }

    private static Mono<Void> execute(PostgresqlConnection connection, String sql) {
        return Flux.defer(() -> connection.createStatement(sql).execute())
                .flatMap(PostgresqlResult::getRowsUpdated)
                .then()
                .timeout(PATIENCE);
    }

    /** The payload that the trigger revoke_session writes. */
    private static FeedLine read(Notification notification) {
        String[] parts = requireNonNull(notification.getParameter()).split(" ", 2);
        return FeedLine.revoked(UUID.fromString(parts[0]), Long.parseLong(parts[1]));
    }

    @Override
    public Mono<Health> health() {
        return Mono.fromSupplier(() -> (broadcast().isPresent() ? Health.up() : Health.down()).build());
    }

    @Override
    public void start() {
        loop = listenUntilLost().then(Mono.delay(RECONNECT_AFTER)).repeat().subscribe();
        firstListening.asMono().timeout(PATIENCE).onErrorComplete().block();
    }

    @Override
    public void stop() {
        Disposable running = loop;
        loop = null;
        if (running != null) {
            running.dispose();
        }
    }

    @Override
    public boolean isRunning() {
        return loop != null;
    }
}
