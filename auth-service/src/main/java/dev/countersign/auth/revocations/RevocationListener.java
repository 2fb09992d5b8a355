package dev.countersign.auth.revocations;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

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
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.ReactiveHealthIndicator;
import org.springframework.context.SmartLifecycle;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.stereotype.Component;
import reactor.core.Disposable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.core.scheduler.Schedulers;

/**
 * Keeps a connection on which PostgreSQL announces the revocations of all replicas, and a second to prove that it does.
 * Both are outside the pool, so that a busy replica does not lose its feed.
 *
 * <p>It stops in the first phase of a shutdown, so that the endless streams do not hold up the web server's.
 */
@Component("revocations")
final class RevocationListener implements SmartLifecycle, ReactiveHealthIndicator {
    private static final Logger LOG = LoggerFactory.getLogger(RevocationListener.class);
    private static final Duration HEARTBEAT_INTERVAL = Duration.ofSeconds(2);
    private static final Duration PATIENCE = Duration.ofSeconds(5);
    private static final Duration RECONNECT_AFTER = Duration.ofMillis(250);
    private static final Duration NOTIFICATION_PATIENCE = Duration.ofSeconds(3);
    private static final String NO_NOTIFICATIONS = "A NOTIFY does not reach the connection that ran LISTEN, so logouts"
            + " would be missed. Behind a pooler in transaction mode it never does: point COUNTERSIGN_DB_URL at"
            + " PostgreSQL itself, or at a pooler in session mode.";

    private static final class NoNotifications extends IOException {
        private static final long serialVersionUID = 1L;
    }

    private final ConnectionFactory connections;
    private final AtomicReference<@Nullable Broadcast> current = new AtomicReference<>();
    private final AtomicReference<@Nullable String> loss = new AtomicReference<>();
    private final UUID name = UUID.randomUUID();
    private final AtomicLong beats = new AtomicLong();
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

    /** Present while notifications are known to arrive. */
    Optional<Broadcast> broadcast() {
        return Optional.ofNullable(current.get());
    }

    private Mono<Void> listenUntilLost() {
        return withConnection(listener -> withConnection(sender -> relay(listener, sender)))
                .doOnError(this::reportLoss)
                .onErrorComplete();
    }

    private Mono<Void> withConnection(Function<PostgresqlConnection, Mono<Void>> work) {
        return Mono.usingWhen(
                Mono.from(connections.create()).cast(PostgresqlConnection.class).timeout(PATIENCE, noResponse()),
                work,
                connection -> connection.close().timeout(PATIENCE).onErrorComplete());
    }

    /** Logs the first failure of an outage, and missing notifications even later: only an operator can mend those. */
    private void reportLoss(Throwable failure) {
        String reason = failure instanceof NoNotifications
                ? NO_NOTIFICATIONS
                : NestedExceptionUtils.getMostSpecificCause(failure).toString();
        String before = loss.getAndSet(reason);
        if (before == null || (failure instanceof NoNotifications && !before.equals(reason))) {
            Schedulers.boundedElastic()
                    .schedule(
                            () -> LOG.warn("The revocation feed is closed and this replica is not ready: {}", reason));
        }
    }

    /**
     * A heartbeat is a notification that takes a logout's way, from another connection to the listening one. They
     * arrive in the order of their commits, so it shows that none before it is missing. The listener is asked nothing
     * until it has come: a pooler in transaction mode would otherwise pass on what came during that question.
     */
    private Mono<Void> relay(PostgresqlConnection listener, PostgresqlConnection sender) {
        Broadcast broadcast = new Broadcast();
        Flux<FeedLine> revocations = listener.getNotifications()
                .onBackpressureBuffer()
                .filter(notification -> notification.getName().equals("revocations"))
                .map(RevocationListener::read)
                .concatWith(Mono.error(() -> new IOException("the connection was closed")));
        Flux<FeedLine> heartbeats = execute(listener, "LISTEN heartbeats")
                .then(execute(listener, "LISTEN revocations"))
                .then(roundTrip(listener, sender))
                .then(Mono.fromRunnable(() -> open(broadcast)))
                .thenMany(Mono.delay(HEARTBEAT_INTERVAL)
                        .then(roundTrip(listener, sender))
                        // Servers and poolers close a connection that never asks anything.
                        .then(execute(listener, "SELECT 1"))
                        .thenReturn(FeedLine.HEARTBEAT)
                        .repeat());
        return Flux.merge(revocations, heartbeats)
                .doOnNext(broadcast::send)
                .doOnTerminate(() -> close(broadcast))
                .doOnCancel(() -> close(broadcast))
                .then();
    }

    private Mono<Void> roundTrip(PostgresqlConnection listener, PostgresqlConnection sender) {
        return Mono.defer(() -> {
            String beat = name + " " + beats.incrementAndGet();
            Mono<Notification> arrival = listener.getNotifications()
                    .filter(notification -> beat.equals(notification.getParameter()))
                    .next();
            Mono<Notification> overdue = execute(sender, "NOTIFY heartbeats, '" + beat + "'")
                    .then(Mono.delay(NOTIFICATION_PATIENCE))
                    .then(Mono.error(NoNotifications::new));
            return Mono.firstWithSignal(arrival, overdue)
                    // A listener that does not respond either is merely dead.
                    .onErrorResume(
                            NoNotifications.class,
                            missed -> execute(listener, "SELECT 1").then(Mono.error(missed)))
                    .switchIfEmpty(Mono.error(() -> new IOException("the connection was closed")))
                    .then();
        });
    }

    private void open(Broadcast broadcast) {
        current.set(broadcast);
        firstListening.tryEmitEmpty();
        if (loss.getAndSet(null) != null) {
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
                .timeout(PATIENCE, noResponse());
    }

    private static <T> Mono<T> noResponse() {
        return Mono.error(() -> new TimeoutException("The database does not respond"));
    }

    /** The payload that the trigger revoke_session writes. */
    private static FeedLine read(Notification notification) {
        String[] parts = requireNonNull(notification.getParameter()).split(" ", 2);
        return FeedLine.revoked(UUID.fromString(parts[0]), Long.parseLong(parts[1]));
    }

    @Override
    public Mono<Health> health() {
        return Mono.fromSupplier(() -> broadcast().isPresent()
                ? Health.up().build()
                : Health.down()
                        .withDetail("reason", requireNonNullElse(loss.get(), "Not listening"))
                        .build());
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
