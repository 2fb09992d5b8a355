package dev.countersign.decision.internal.revoke;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.decision.internal.state.EventLoops;
import dev.countersign.decision.internal.state.SharedState;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Logout;
import java.time.Clock;
import java.time.Duration;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.core.NestedExceptionUtils;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Mono;

/**
 * Tells the other gateways of the logouts that this one hears, and follows theirs. A new logout and one that Redis has
 * lost are written the same way: the oldest first, and only by a gateway that has read the journal to its end.
 */
public final class LogoutJournal implements AutoCloseable {
    private static final Logger log = LoggerFactory.getLogger(LogoutJournal.class);
    private static final Duration PAUSE = Duration.ofMillis(500);
    private static final Duration TIME_TO_WRITE = Duration.ofSeconds(3);
    private static final int WRITTEN_AT_ONCE = 500;

    /** After an outage, the time in which the gateways that ran through it write what Redis has lost. */
    private static final long REPAIR_NANOS = TimeUnit.SECONDS.toNanos(2);

    private final String owner;
    private final String journal;
    private final Logouts logouts;
    private final SharedState state;
    private final Freshness freshness;
    private final Runnable onLogout;
    private final Clock clock;
    private final MissingLogouts missing = new MissingLogouts();
    private final AtomicBoolean writing = new AtomicBoolean();
    private final Disposable.Composite tasks = Disposables.composite();
    private volatile SharedState.@Nullable Position end;
    private Logouts.@Nullable Heard oldestRead;
    private long entriesRead;
    private long repairSeenAt;

    /** @param owner whose logouts they are, for the log */
    public LogoutJournal(
            String owner,
            String journal,
            Logouts logouts,
            SharedState state,
            @Nullable Duration maxSilence,
            Runnable onLogout,
            Clock clock) {
        this.owner = owner;
        this.journal = journal;
        this.logouts = logouts;
        this.state = state;
        this.freshness = new Freshness(state.isShared() ? maxSilence : null, logouts.completeAt, clock);
        this.onLogout = onLogout;
        this.clock = clock;
        if (!state.isShared()) {
            freshness.caughtUp();
        }
    }

    public Logouts logouts() {
        return logouts;
    }

    public Freshness freshness() {
        return freshness;
    }

    /** Null while the logouts are known well enough to judge by. */
    public @Nullable Refusal refusalWhileUnread() {
        return freshness.isUsable() ? null : Revocations.cannotTell("Redis, which has the logouts,");
    }

    boolean isShared() {
        return state.isShared();
    }

    /** It is in force here when this returns, and is passed on in any case. The result fails if that takes too long. */
    public Mono<Void> announce(Logout logout) {
        Logouts.Heard heard = new Logouts.Heard(logout, clock.millis());
        if (!state.isShared()) {
            logouts.add(heard);
            onLogout.run();
            return Mono.empty();
        }
        CompletableFuture<Boolean> written = missing.add(heard, logouts);
        onLogout.run();
        write();
        String cause = "The gateway cannot tell the other gateways: Redis is out of reach";
        Mono<Boolean> notYet = Mono.error(() -> Refusal.outage(Code.SERVICE_UNAVAILABLE, cause));
        boolean hopeless = !written.isDone() && freshness.failure() != null && !state.isReachable();
        return EventLoops.backHere(
                        hopeless ? notYet : Mono.fromFuture(written, true).timeout(TIME_TO_WRITE, notYet))
                .then();
    }

    /** A write that fails, or that another gateway's came before, is tried again after the next batch. */
    private void write() {
        SharedState.Position after = end;
        List<Logouts.Heard> next = after == null || writing.get() ? List.of() : missing.oldest(WRITTEN_AT_ONCE);
        if (after == null || next.isEmpty() || !writing.compareAndSet(false, true)) {
            return;
        }
        state.append(journal, after, next.stream().map(LogoutJournal::textOf).toList())
                .onErrorComplete()
                .doFinally(signal -> {
                    writing.set(false);
                    if (!after.equals(end)) {
                        write();
                    }
                })
                .subscribe();
    }

    public void start() {
        tasks.add(state.follow(journal)
                .doOnNext(this::read)
                .doOnError(this::lost)
                .onErrorComplete()
                .then(Mono.delay(PAUSE))
                .repeat()
                .subscribe());
    }

    private void read(SharedState.Batch batch) {
        List<Logouts.Heard> entries =
                batch.entries().stream().map(LogoutJournal::heardIn).toList();
        if (batch.first()) {
            end = null;
            missing.resetTo(logouts);
            entriesRead = 0;
            oldestRead = entries.stream()
                    .min(Comparator.comparingLong(Logouts.Heard::at))
                    .orElse(null);
        }
        if (batch.first() || entries.size() >= WRITTEN_AT_ONCE) {
            repairSeenAt = System.nanoTime();
        }
        for (Logouts.Heard heard : entries) {
            if (logouts.add(heard)) {
                onLogout.run();
            }
            missing.seen(heard.logout());
        }
        entriesRead += entries.size();
        if (batch.end() != null) {
            reachedEnd();
        }
        end = batch.end();
        write();
    }

    private void reachedEnd() {
        if (oldestRead != null && entriesRead >= SharedState.JOURNAL_LENGTH) {
            logouts.forgetUpTo(oldestRead);
            missing.dropUpTo(oldestRead.at());
        }
        oldestRead = null;
        boolean startedInOutage = freshness.silence() == null && freshness.failure() != null;
        if (startedInOutage && System.nanoTime() - repairSeenAt < REPAIR_NANOS) {
            return;
        }
        if (!freshness.isLive()) {
            log.info("Following the logouts of {} in Redis", owner);
        }
        freshness.caughtUp();
    }

    private void lost(Throwable failure) {
        end = null;
        String why = NestedExceptionUtils.getMostSpecificCause(failure).toString();
        if (freshness.failure() == null) {
            log.warn("No logouts of {} from Redis: {}. Trying on.", owner, why);
        }
        freshness.lost(why);
    }

    private static String textOf(Logouts.Heard heard) {
        Logout logout = heard.logout();
        Map<String, @Nullable Object> entry = new LinkedHashMap<>();
        entry.put("tenant", logout.tenant());
        entry.put("sid", logout.sessionId());
        entry.put("sub", logout.subject());
        entry.put("issuedAt", logout.issuedAt());
        entry.put("heardAt", heard.at());
        return Json.ascii(entry);
    }

    private static Logouts.Heard heardIn(String text) {
        Map<String, Object> entry = Json.readObject(text.getBytes(UTF_8));
        // To pass over such an entry would be to honour a token that was logged out.
        if (entry == null
                || !(entry.get("tenant") instanceof String tenant)
                || !(entry.get("issuedAt") instanceof Number issuedAt)
                || !(entry.get("heardAt") instanceof Number heardAt)) {
            throw new IllegalStateException("it has an entry that cannot be read");
        }
        return new Logouts.Heard(
                new Logout(tenant, (String) entry.get("sid"), (String) entry.get("sub"), issuedAt.longValue()),
                heardAt.longValue());
    }

    @Override
    public void close() {
        tasks.dispose();
    }
}
