package dev.countersign.auth.reset;

import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.accounts.EmailAddress;
import dev.countersign.auth.audit.Audit;
import dev.countersign.auth.audit.AuditEvent;
import dev.countersign.auth.credentials.OpaqueToken;
import dev.countersign.auth.database.Database;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import jakarta.mail.MessagingException;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.SmartLifecycle;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * Accepted requests for a reset mail, and the thread that serves them.
 *
 * <p>They wait in the database, so one survives a crash or a mail server that is down, and any replica may serve it.
 */
@Component
public final class ResetOutbox implements SmartLifecycle {
    private static final Logger LOG = LoggerFactory.getLogger(ResetOutbox.class);
    private static final Duration POLL_INTERVAL = Duration.ofSeconds(2);
    private static final Duration RETRY_AFTER = Duration.ofMinutes(1);
    private static final int MAX_ATTEMPTS = 10;

    private final Database database;
    private final Resets resets;
    private final ResetMail mail;
    private final Audit audit;
    private final Counter failures;
    private final Scheduler worker = Schedulers.newBoundedElastic(1, Integer.MAX_VALUE, "reset-mail", 60, true);
    private final AtomicBoolean wakeUpPending = new AtomicBoolean();
    private volatile boolean running;

    private record Request(long id, String emailKey, int attempts) {}

    ResetOutbox(Database database, Resets resets, ResetMail mail, Audit audit, MeterRegistry meters) {
        this.database = database;
        this.resets = resets;
        this.mail = mail;
        this.audit = audit;
        this.failures = meters.counter("countersign.accounts.mail.failures");
    }

    public Mono<Void> add(EmailAddress email) {
        return database.query("INSERT INTO reset_requests (email_key) VALUES (:key)")
                .with("key", email.key())
                .update()
                .doOnNext(added -> wakeUp())
                .then();
    }

    private void wakeUp() {
        if (running && wakeUpPending.compareAndSet(false, true)) {
            worker.schedule(this::serveAll);
        }
    }

    private void serveAll() {
        wakeUpPending.set(false);
        try {
            Request request;
            while (running && (request = claim().block()) != null) {
                if (serve(request) || request.attempts() >= MAX_ATTEMPTS) {
                    database.query("DELETE FROM reset_requests WHERE id = :id")
                            .with("id", request.id())
                            .update()
                            .block();
                }
            }
        } catch (RuntimeException databaseFailure) {
            // The revocation listener reports an outage once; this would repeat it on every poll.
            LOG.debug("Reset requests wait for the database", databaseFailure);
        }
    }

    /** Postponing the request is the claim: no lock is held while the mail server is spoken to. */
    private Mono<Request> claim() {
        return database.query("""
                        UPDATE reset_requests SET attempts = attempts + 1, due_at = now() + :retry
                        WHERE id = (SELECT id FROM reset_requests WHERE due_at <= now() ORDER BY due_at LIMIT 1 FOR UPDATE SKIP LOCKED)
                        RETURNING *
                        """)
                .with("retry", RETRY_AFTER)
                .first(row -> new Request(
                        row.get("id", Long.class),
                        row.get("email_key", String.class),
                        row.get("attempts", Integer.class)));
    }

    /** Gives whether the request is done with. */
    private boolean serve(Request request) {
        OpaqueToken token = OpaqueToken.create();
        Account account = resets.issue(request.emailKey(), token).block();
        if (account == null) {
            return true;
        }
        try {
            mail.send(new EmailAddress(account.email()), token);
        } catch (MessagingException | IOException | RuntimeException failure) {
            failures.increment();
            LOG.warn(
                    "The reset mail for account {} failed, attempt {} of {}: {}{}",
                    account.id(),
                    request.attempts(),
                    MAX_ATTEMPTS,
                    failure.toString().replaceAll("\\s+", " "),
                    MailAdvice.on(failure));
            resets.remove(token).block();
            return false;
        }
        audit.entry(AuditEvent.PASSWORD_RESET_MAILED, account.id()).write().block();
        return true;
    }

    @Override
    public void start() {
        running = true;
        worker.schedulePeriodically(this::serveAll, 0, POLL_INTERVAL.toMillis(), TimeUnit.MILLISECONDS);
    }

    @Override
    public void stop() {
        running = false;
        worker.disposeGracefully()
                .timeout(Duration.ofSeconds(5))
                .onErrorComplete()
                .block();
        worker.dispose();
    }

    @Override
    public boolean isRunning() {
        return running;
    }
}
