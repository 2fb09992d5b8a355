package dev.countersign.decision.internal.login;

import dev.countersign.decision.internal.outbound.BackgroundCalls;
import dev.countersign.decision.internal.revoke.LogoutJournal;
import dev.countersign.decision.internal.state.Records;
import dev.countersign.decision.internal.state.SharedState;
import dev.countersign.decision.internal.state.SharedState.RateLimit;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.keys.Seal;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Logout;
import java.time.Clock;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * Keeps sessions encrypted, under a key that takes both our secret and the browser's cookie. So what is in Redis cannot be
 * read even with the secret, and no one who can write there can make a session.
 */
final class SessionStore {
    /** How long a gateway may go by what it has read from Redis. A logout waits as long, and so holds everywhere. */
    private static final Duration LEASE = Duration.ofSeconds(1);

    /** Use is written down so many times within the idle timeout, and not for every request. */
    private static final int TOUCHES = 20;

    private static final String KEY_PREFIX = "session:1:";

    /** Anyone can make a cookie up, and must not push the ends of real sessions out of the journal with it. */
    private static final RateLimit UNKNOWN_SESSIONS = new RateLimit(600, Duration.ofMinutes(10));

    final Seal seal;
    final BackgroundCalls backgroundCalls;
    final Records records;
    final Duration lease;
    private final SharedState state;

    /** Removing a session is not enough, since a Redis that restarts from a snapshot, or a replica that lagged, brings it back. */
    private final LogoutJournal ended;

    private final Clock clock;

    /** One version of a session, as it is stored. */
    record Stored(SessionId id, String encrypted, Session session) {}

    SessionStore(SharedState state, LogoutJournal ended, Seal seal, BackgroundCalls backgroundCalls, Clock clock) {
        this.state = state;
        this.ended = ended;
        this.backgroundCalls = backgroundCalls;
        this.records = state.records();
        this.lease = state.isShared() ? LEASE : Duration.ZERO;
        this.seal = seal;
        this.clock = clock;
    }

    Mono<String> read(SessionId id) {
        return Mono.defer(() -> {
            String name = nameOf(id);
            if (ended.logouts().namesSession("", name)) {
                // Redis may have brought it back, where a gateway of an earlier release would take it.
                return records.remove(KEY_PREFIX + name).onErrorComplete().then(Mono.empty());
            }
            Refusal unread = ended.refusalWhileUnread();
            return unread == null ? records.read(KEY_PREFIX + name) : Mono.error(unread);
        });
    }

    boolean hasEnded(SessionId id) {
        return ended.logouts().namesSession("", nameOf(id));
    }

    Mono<Stored> find(SessionId id) {
        return read(id).mapNotNull(encrypted -> open(id, encrypted));
    }

    @Nullable
    Stored open(SessionId id, String encrypted) {
        byte[] json = seal.open("session/" + id.text(), encrypted);
        return json == null ? null : new Stored(id, encrypted, Json.read(json, Session.class));
    }

    /** Fails with a 503 if Redis is full. */
    Mono<Void> create(SessionId id, Session session, LoginSettings settings) {
        return records.add(keyOf(id), sealed(id, session), lifeUntil(session.endsAt(settings), settings))
                .then();
    }

    /** Does nothing unless the expected version is still there. So a logout is never undone. */
    Mono<Void> replace(SessionId id, String expected, Session session, LoginSettings settings) {
        return records.swap(keyOf(id), expected, sealed(id, session), lifeUntil(session.endsAt(settings), settings))
                .then();
    }

    private String sealed(SessionId id, Session session) {
        return seal.close("session/" + id.text(), Json.write(session));
    }

    Mono<Void> touch(SessionId id, String encrypted, long endsAt, LoginSettings settings) {
        return records.swap(keyOf(id), encrypted, encrypted, lifeUntil(endsAt, settings))
                .then();
    }

    static long millisBetweenTouches(LoginSettings settings) {
        return settings.idleTimeout().toMillis() / TOUCHES;
    }

    private Duration lifeUntil(long endsAt, LoginSettings settings) {
        long idle = settings.idleTimeout().toMillis() + millisBetweenTouches(settings);
        return Duration.ofMillis(Math.max(1, Math.min(idle, endsAt - clock.millis())));
    }

    /** Completes when its end is in the journal, for all gateways to read. */
    Mono<Void> logOut(SessionId id) {
        return Mono.defer(() -> ended.announce(new Logout("", nameOf(id), null, 0)))
                .and(records.remove(keyOf(id)));
    }

    /** Ends the sessions that the same login has on other hosts. Their cookies are unknown here, so each is refused when it comes. */
    Mono<Void> logOutEverywhere(Session session) {
        return Mono.defer(() -> ended.announce(
                new Logout("", null, session.loginKey(), Math.max(clock.millis(), session.startedAt()))));
    }

    /** Sessions with this {@link Session#loginKey()} have ended if they started by this time. */
    long logoutOf(String loginKey) {
        return ended.logouts().latestOf("", loginKey);
    }

    /** For a cookie whose session is not there. Redis may have lost it only for now. */
    Mono<Void> logOutUnknown(SessionId id) {
        return hasEnded(id)
                ? logOut(id)
                : state.take("unknown-sessions", UNKNOWN_SESSIONS)
                        .filter(SharedState.Balance::gaveToken)
                        .flatMap(taken -> logOut(id));
    }

    /** Ends it without waiting for the journal. */
    Mono<Void> remove(SessionId id) {
        return Mono.defer(() -> {
            var unused = ended.announce(new Logout("", nameOf(id), null, 0));
            return records.remove(keyOf(id));
        });
    }

    /** Removes it, and fails with the reason. */
    <T> Mono<T> end(SessionId id, Refusal reason) {
        return remove(id).then(Mono.error(reason));
    }

    static Refusal gone() {
        return new Refusal(Code.TOKEN_MISSING, "The session has ended. Log in again.");
    }

    private static String keyOf(SessionId id) {
        return KEY_PREFIX + nameOf(id);
    }

    /** In Redis and in the journal of ended sessions, neither of which may hold the cookie itself. */
    private static String nameOf(SessionId id) {
        return id.digest().inBase64Url();
    }

    /** Whether a logout on any host has ended the login of a session that started at this time. */
    boolean wasLoggedOut(String loginKey, long startedAt) {
        return startedAt <= logoutOf(loginKey);
    }
}
