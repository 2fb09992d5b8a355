package dev.countersign.auth.database;

import dev.countersign.auth.settings.Settings;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.SmartLifecycle;
import org.springframework.stereotype.Component;
import reactor.core.Disposable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Deletes what has expired. No answer depends on it: every query checks expiry for itself. */
@Component
final class Housekeeping implements SmartLifecycle {
    private static final Logger LOG = LoggerFactory.getLogger(Housekeeping.class);
    private static final List<String> TABLES =
            List.of("sessions", "revocations", "password_failures", "reset_tokens", "authorization_codes");
    private static final int BATCH = 200;

    private final Database database;
    private final Duration interval;
    private volatile @Nullable Disposable schedule;

    Housekeeping(Database database, Settings settings) {
        this.database = database;
        this.interval = settings.cleanupInterval();
    }

    private Mono<Void> sweep() {
        Flux<Long> expired = Flux.fromIterable(TABLES)
                .concatMap(table -> deleteBatch(table).repeat().takeUntil(deleted -> deleted < BATCH));
        // In this order, because a session with millions of tokens could not be deleted within a statement's time.
        return Flux.concatDelayError(new TokensWithoutFamily(database).trim().thenReturn(0L), expired)
                .then()
                .onErrorResume(failure -> Mono.<Void>fromRunnable(
                                () -> LOG.warn("Expired rows stay until the next clean-up: {}", failure.toString()))
                        .subscribeOn(Schedulers.boundedElastic()));
    }

    /** Skips locked rows, so it stands outside the lock order and replicas do not wait for each other. */
    private Mono<Long> deleteBatch(String table) {
        return database.query("DELETE FROM " + table + " WHERE ctid = ANY (ARRAY(SELECT ctid FROM " + table
                        + " WHERE expires_at < now() LIMIT " + BATCH + " FOR UPDATE SKIP LOCKED))")
                .update();
    }

    @Override
    public void start() {
        schedule = Mono.delay(interval).then(sweep()).repeat().subscribe();
    }

    @Override
    public void stop() {
        Disposable running = schedule;
        schedule = null;
        if (running != null) {
            running.dispose();
        }
    }

    @Override
    public boolean isRunning() {
        return schedule != null;
    }
}
