package dev.countersign.auth.credentials;

import dev.countersign.auth.database.Columns;
import dev.countersign.auth.database.Database;
import dev.countersign.auth.database.Query;
import dev.countersign.auth.settings.Settings;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;

/**
 * Checks passwords, and slows down whoever keeps getting one wrong.
 *
 * <p>Failures count per e-mail address and source, so a stranger slows only themselves. The block is checked twice:
 * before hashing, to save the work, and again under a row lock when the result is recorded. A guess that finishes
 * after the block began is refused whether it was right or wrong. So parallel guesses learn no more than serial ones,
 * and parallel logins with the right password are never held up.
 */
@Component
public final class Guesses {
    private static final String STANDING = """
            CASE WHEN expires_at > clock_timestamp() THEN failures ELSE 0 END AS failures,
            ceil(extract(epoch FROM blocked_until - clock_timestamp()))::bigint AS wait
            """;

    private final Database database;
    private final Settings.Throttle throttle;
    private final Counter throttled;

    /** Whose password is being tried, and from where. */
    public record Guesser(String emailKey, String source) {}

    Guesses(Database database, Settings settings, MeterRegistry meters) {
        this.database = database;
        this.throttle = settings.throttle();
        this.throttled = meters.counter("countersign.accounts.throttled");
    }

    /**
     * Whether the password is right, or a 429.
     *
     * @param hash null if no password is right
     */
    public Mono<Boolean> check(Hasher hasher, Guesser guesser, Password password, @Nullable String hash) {
        return query(
                        guesser,
                        "SELECT " + STANDING + "FROM password_failures WHERE email_hash = :email AND source = :source")
                .first(Standing::read)
                .flatMap(this::failuresUnlessBlocked)
                .then(hasher.matches(password, hash))
                .flatMap(right -> database.transaction(settle(guesser, right)).thenReturn(right));
    }

    /** Lifts every block on an address, once its owner has shown that it is theirs. */
    public Mono<Void> forgive(String emailKey) {
        return database.query("DELETE FROM password_failures WHERE email_hash = :email")
                .with("email", Sha256.of(emailKey))
                .update()
                .then();
    }

    static Duration delayAfter(int failures, Settings.Throttle throttle) {
        if (failures < throttle.failures()) {
            return Duration.ZERO;
        }
        Duration delay = throttle.firstDelay().multipliedBy(1L << Math.min(failures - throttle.failures(), 30));
        return delay.compareTo(throttle.maxDelay()) < 0 ? delay : throttle.maxDelay();
    }

    private Mono<Long> settle(Guesser guesser, boolean right) {
        // The update changes nothing; it is there to lock and return a row that already exists.
        return query(guesser, """
                        INSERT INTO password_failures (email_hash, source) VALUES (:email, :source)
                        ON CONFLICT (email_hash, source) DO UPDATE SET failures = password_failures.failures
                        RETURNING
                        """ + STANDING)
                .first(Standing::read)
                .flatMap(this::failuresUnlessBlocked)
                .flatMap(failures -> right ? clear(guesser) : count(guesser, failures + 1));
    }

    private Mono<Long> clear(Guesser guesser) {
        return query(guesser, "DELETE FROM password_failures WHERE email_hash = :email AND source = :source")
                .update();
    }

    private Mono<Long> count(Guesser guesser, int failures) {
        return query(guesser, """
                        UPDATE password_failures
                        SET failures = :failures, blocked_until = now() + :delay, expires_at = now() + :memory
                        WHERE email_hash = :email AND source = :source
                        """)
                .with("failures", failures)
                .with("delay", delayAfter(failures, throttle))
                .with("memory", throttle.forgetAfter())
                .update();
    }

    private Mono<Integer> failuresUnlessBlocked(Standing standing) {
        if (standing.waitSeconds() <= 0) {
            return Mono.just(standing.failures());
        }
        throttled.increment();
        return Mono.error(Refusal.forNow(
                Code.RATE_LIMITED,
                "Too many wrong passwords. Wait for the time in Retry-After, or reset the password.",
                Duration.ofSeconds(standing.waitSeconds())));
    }

    private Query query(Guesser guesser, String sql) {
        return database.query(sql).with("email", Sha256.of(guesser.emailKey())).with("source", guesser.source());
    }

    private record Standing(int failures, long waitSeconds) {
        static Standing read(Columns row) {
            return new Standing(row.get("failures", Integer.class), row.get("wait", Long.class));
        }
    }
}
