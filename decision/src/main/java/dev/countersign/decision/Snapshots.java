package dev.countersign.decision;

import dev.countersign.decision.credential.Credential;
import dev.countersign.decision.exchange.ServiceTokens;
import dev.countersign.decision.login.Errands;
import dev.countersign.decision.login.SessionId;
import dev.countersign.decision.login.SessionStore;
import dev.countersign.decision.mint.Countersigner;
import dev.countersign.decision.revoke.EndedBrowserSessions;
import dev.countersign.decision.revoke.OpenStreams;
import dev.countersign.decision.revoke.Revocations;
import dev.countersign.decision.settings.OwnKeys;
import dev.countersign.decision.settings.Settings;
import dev.countersign.decision.settings.SettingsException;
import dev.countersign.decision.state.SharedState;
import dev.countersign.tokens.keys.SigningKeys;
import dev.countersign.tokens.problem.Code;
import java.time.Clock;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.springframework.context.SmartLifecycle;
import org.springframework.core.env.ConfigurableEnvironment;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import reactor.netty.http.client.HttpClient;

/** Holds the snapshot in force, and replaces it as a whole. */
public final class Snapshots implements SmartLifecycle, AutoCloseable {
    /**
     * Just after Spring Boot's server has opened its port, and no sooner: a feed checks our token against the keys that
     * we publish there.
     */
    public static final int PHASE = SmartLifecycle.DEFAULT_PHASE - 2048 + 1;

    private static final Duration WARM_UP = Duration.ofMillis(1500);

    private final Function<ConfigurableEnvironment, Settings> reader;
    private final Clock clock;
    private final UnaryOperator<HttpClient> toIssuers;
    private final OpenStreams streams;
    private final Errands errands = new Errands();
    private final Set<Runnable> retiring = ConcurrentHashMap.newKeySet();
    private volatile Snapshot current;
    private volatile boolean running;

    /** Throws a {@link SettingsException} if the configuration is wrong. */
    public Snapshots(
            ConfigurableEnvironment environment, Function<ConfigurableEnvironment, Settings> reader, Clock clock) {
        this(environment, reader, clock, UnaryOperator.identity());
    }

    /** With what is to be done to each client that calls an issuer. */
    @SuppressWarnings("NullAway.Init") // what open() makes reads the fields only once it is started
    public Snapshots(
            ConfigurableEnvironment environment,
            Function<ConfigurableEnvironment, Settings> reader,
            Clock clock,
            UnaryOperator<HttpClient> toIssuers) {
        this.toIssuers = toIssuers;
        this.reader = reader;
        this.clock = clock;
        this.streams = new OpenStreams(
                caller -> current().policy().reasonToEnd(caller, clock.millis()),
                caller -> current().policy().issuers().verifier().verifyAgain(caller),
                clock);
        this.current = open(environment, new Resources());
    }

    public Snapshot current() {
        return current;
    }

    public OpenStreams streams() {
        return streams;
    }

    /** Signals why the stream that this request has become must end. */
    public Mono<Code> endOf(Decision.Admitted admitted, String ipAddress) {
        Credential credential = admitted.credential();
        SessionId session = credential == null ? null : credential.session();
        return streams.endOf(
                admitted.caller(),
                session == null
                        ? null
                        : Mono.defer(() -> current().policy().resume(session, admitted.match(), ipAddress)));
    }

    /** Whether the caller has been logged out or revoked since the request was admitted. It asks no one. */
    public boolean isRevoked(Decision.Admitted admitted) {
        Credential credential = admitted.credential();
        return credential != null && current.policy().isRevoked(credential);
    }

    private Snapshot open(ConfigurableEnvironment environment, Resources resources) {
        Settings settings = reader.apply(environment);
        SigningKeys keys = resources.own(OwnKeys.open(environment, settings.internal(), clock));
        SharedState state = resources.share(
                Optional.ofNullable(settings.redis()),
                () -> SharedState.in(settings.redis(), clock),
                SharedState::start);
        Revocations revocations = new RevocationSources(state, resources, streams::sweepSoon, clock)
                .open(settings, feed -> current().countersigner().forItself("revocations", feed.audience()));
        EndedBrowserSessions ended = revocations.browsers();
        SessionStore sessions = ended == null
                ? null
                : new SessionStore(state, ended, OwnKeys.seal(environment, settings), errands, clock);
        Policy policy = Policy.open(settings, revocations, sessions, resources, toIssuers, clock);
        Countersigner countersigner = new Countersigner(keys, settings.internal(), settings.limits(), clock);
        return new Snapshot(
                policy,
                keys,
                countersigner,
                new ServiceTokens(settings, policy.credentials(), policy.revocations(), keys, countersigner, clock),
                state,
                resources);
    }

    /**
     * Puts a new configuration in force, and gives back what a door made of it. If either throws, nothing has changed.
     * It blocks while new issuers' keys and feeds arrive, so that their first requests get no 503.
     */
    public synchronized <T> T replace(ConfigurableEnvironment environment, Function<Snapshot, T> door) {
        Resources before = current.resources();
        Resources resources = before.next();
        try {
            Snapshot next = open(environment, resources);
            T made = door.apply(next);
            resources.start();
            Flux.interval(Duration.ZERO, Duration.ofMillis(20))
                    .takeUntil(tick -> next.policy().issuers().allTried()
                            && next.policy().revocations().allSettled())
                    .take(WARM_UP)
                    .blockLast();
            Duration patience = current.settings().limits().keyFetchTimeout();
            current = next;
            retire(() -> before.closeAllBut(resources), patience);
            return made;
        } catch (RuntimeException wrong) {
            resources.closeAllBut(before);
            throw wrong;
        }
    }

    /** Requests and refreshes that began under the old snapshot still use its Redis, perhaps after a wait for an issuer. */
    private void retire(Runnable closing, Duration patience) {
        retiring.add(closing);
        Mono.delay(patience.multipliedBy(2))
                .then(errands.whenDone())
                .publishOn(Schedulers.boundedElastic())
                .doOnTerminate(() -> closeOnce(closing))
                .subscribe();
    }

    private void closeOnce(Runnable closing) {
        if (retiring.remove(closing)) {
            closing.run();
        }
    }

    @Override
    public int getPhase() {
        return PHASE;
    }

    @Override
    public void start() {
        running = true;
        streams.start();
        current.resources().start();
    }

    /**
     * Waits for refreshes, whose responses may hold a session's only good token. Feeds are read on until {@link #close},
     * for the requests that are still being served.
     */
    @Override
    public void stop() {
        errands.finish(current.settings().limits().longestRefresh());
        running = false;
    }

    @Override
    public boolean isRunning() {
        return running;
    }

    @Override
    public synchronized void close() {
        streams.close();
        retiring.forEach(this::closeOnce);
        current.resources().close();
    }
}
