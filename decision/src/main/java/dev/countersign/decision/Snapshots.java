package dev.countersign.decision;

import dev.countersign.decision.credential.Credential;
import dev.countersign.decision.exchange.ServiceTokens;
import dev.countersign.decision.login.SessionId;
import dev.countersign.decision.login.SessionStore;
import dev.countersign.decision.mint.Countersigner;
import dev.countersign.decision.mint.InternalToken;
import dev.countersign.decision.revoke.EndedSessions;
import dev.countersign.decision.revoke.FeedReader;
import dev.countersign.decision.revoke.LogoutJournal;
import dev.countersign.decision.revoke.Logouts;
import dev.countersign.decision.revoke.OpenStreams;
import dev.countersign.decision.revoke.Revocations;
import dev.countersign.decision.settings.FeedSettings;
import dev.countersign.decision.settings.IssuerSettings;
import dev.countersign.decision.settings.LogoutSettings;
import dev.countersign.decision.settings.OwnKeys;
import dev.countersign.decision.settings.Settings;
import dev.countersign.decision.settings.SettingsException;
import dev.countersign.decision.state.SharedState;
import dev.countersign.tokens.keys.SigningKeys;
import dev.countersign.tokens.problem.Code;
import java.time.Clock;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.springframework.context.SmartLifecycle;
import org.springframework.core.env.ConfigurableEnvironment;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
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

    private Snapshot open(ConfigurableEnvironment environment, Resources resources) {
        Settings settings = reader.apply(environment);
        SigningKeys keys = resources.own(OwnKeys.open(environment, settings.internal(), clock));
        SharedState state = resources.share(
                Optional.ofNullable(settings.redis()),
                () -> SharedState.in(settings.redis(), clock),
                SharedState::start);
        SessionStore sessions =
                settings.hasLogin() ? new SessionStore(state, OwnKeys.seal(environment, settings), clock) : null;
        Policy policy =
                Policy.open(settings, revocations(settings, state, resources), sessions, resources, toIssuers, clock);
        Countersigner countersigner = new Countersigner(keys, settings.internal(), settings.limits(), clock);
        return new Snapshot(
                policy,
                keys,
                countersigner,
                new ServiceTokens(settings, policy.credentials(), policy.revocations(), keys, countersigner, clock),
                state,
                resources);
    }

    private Revocations revocations(Settings settings, SharedState state, Resources resources) {
        Map<String, EndedSessions> feeds = new LinkedHashMap<>();
        Map<String, LogoutJournal> logouts = new LinkedHashMap<>();
        for (IssuerSettings issuer : settings.issuers()) {
            FeedSettings feed = issuer.feed();
            if (feed != null) {
                feeds.put(issuer.name(), follow(issuer.name(), feed, resources));
            }
            LogoutSettings logout = issuer.logout();
            if (logout != null) {
                logouts.put(issuer.name(), follow(issuer.name(), logout, state, resources));
            }
        }
        return new Revocations(feeds, logouts);
    }

    /** What is known stays known under any other settings, and is written to another Redis. */
    private LogoutJournal follow(String issuer, LogoutSettings logout, SharedState state, Resources resources) {
        Logouts known = resources.share(List.of(issuer, Logouts.class), () -> new Logouts(clock), idle -> {});
        return resources.share(
                List.of(issuer, logout, state),
                () -> new LogoutJournal(issuer, known, state, logout.maxSilence(), streams::sweepSoon, clock),
                LogoutJournal::start);
    }

    private EndedSessions follow(String issuer, FeedSettings feed, Resources resources) {
        Supplier<InternalToken> token = () -> current().countersigner().forItself("revocations", feed.audience());
        return resources
                .share(
                        List.of(issuer, feed),
                        () -> new FeedReader(issuer, feed, token, streams::sweepSoon, clock),
                        FeedReader::start)
                .endedSessions();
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
                            && next.policy().revocations().allUsable())
                    .take(WARM_UP)
                    .blockLast();
            current = next;
            before.closeAllBut(resources);
            return made;
        } catch (RuntimeException wrong) {
            resources.closeAllBut(before);
            throw wrong;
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

    /** Feeds are read on until {@link #close}, for the requests that are still being served. */
    @Override
    public void stop() {
        running = false;
    }

    @Override
    public boolean isRunning() {
        return running;
    }

    @Override
    public synchronized void close() {
        streams.close();
        current.resources().close();
    }
}
