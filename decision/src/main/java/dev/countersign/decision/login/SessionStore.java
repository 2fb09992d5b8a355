package dev.countersign.decision.login;

import dev.countersign.decision.settings.LoginSettings;
import dev.countersign.decision.state.Records;
import dev.countersign.decision.state.SharedState;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.keys.Seal;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.time.Clock;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * Keeps sessions encrypted, under a key that takes both our secret and the browser's cookie. So what is in Redis cannot be
 * read even with the secret, and no one who can write there can make a session.
 */
public final class SessionStore {
    /** How long a gateway may go by what it has read from Redis. A logout waits as long, and so holds everywhere. */
    private static final Duration LEASE = Duration.ofSeconds(1);

    /** Use is written down so many times within the idle timeout, and not for every request. */
    private static final int TOUCHES = 20;

    final Seal seal;
    final Records records;
    final Duration lease;
    private final Clock clock;

    /** One version of a session, as it is stored. */
    record Stored(SessionId id, String encrypted, Session session) {}

    public SessionStore(SharedState state, Seal seal, Clock clock) {
        this.records = state.records();
        this.lease = state.isShared() ? LEASE : Duration.ZERO;
        this.seal = seal;
        this.clock = clock;
    }

    Mono<String> read(SessionId id) {
        return records.read(keyOf(id));
    }

    Mono<Stored> find(SessionId id) {
        return read(id).mapNotNull(encrypted -> open(id, encrypted));
    }

    @Nullable
    Stored open(SessionId id, String encrypted) {
        byte[] json = seal.open("session/" + id.text(), encrypted);
        return json == null ? null : new Stored(id, encrypted, Json.read(json, Session.class));
    }

    /** Does nothing unless the expected version, or none for an empty text, is still there. So a logout is never undone. */
    Mono<Void> write(SessionId id, String expected, Session session, LoginSettings settings) {
        return swap(
                id,
                expected,
                seal.close("session/" + id.text(), Json.write(session)),
                session.endsAt(settings),
                settings);
    }

    Mono<Void> touch(SessionId id, String encrypted, long endsAt, LoginSettings settings) {
        return swap(id, encrypted, encrypted, endsAt, settings);
    }

    static long millisBetweenTouches(LoginSettings settings) {
        return settings.idleTimeout().toMillis() / TOUCHES;
    }

    private Mono<Void> swap(SessionId id, String expected, String encrypted, long endsAt, LoginSettings settings) {
        long idle = settings.idleTimeout().toMillis() + millisBetweenTouches(settings);
        Duration life = Duration.ofMillis(Math.max(1, Math.min(idle, endsAt - clock.millis())));
        return records.swap(keyOf(id), expected, encrypted, life).then();
    }

    Mono<Void> remove(SessionId id) {
        return records.remove(keyOf(id));
    }

    /** Removes it, and fails with the reason. */
    <T> Mono<T> end(SessionId id, Refusal reason) {
        return remove(id).then(Mono.error(reason));
    }

    static Refusal gone() {
        return new Refusal(Code.TOKEN_MISSING, "The session has ended. Log in again.");
    }

    private static String keyOf(SessionId id) {
        return "session:1:" + id.digest().inBase64Url();
    }
}
