package dev.countersign.decision;

import dev.countersign.decision.internal.mint.Countersigner;
import dev.countersign.decision.internal.mint.OwnKeys;
import dev.countersign.decision.internal.outbound.BackgroundCalls;
import dev.countersign.decision.internal.settings.SettingsException;
import dev.countersign.decision.internal.setup.Settings;
import dev.countersign.decision.internal.setup.Setup;
import dev.countersign.decision.internal.state.Resources;
import dev.countersign.decision.internal.state.SharedState;
import dev.countersign.tokens.keys.SigningKeys;
import java.time.Clock;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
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

    private final Function<ConfigurableEnvironment, Configuration> reader;
    private final Clock clock;
    private final UnaryOperator<HttpClient> tracing;
    private final OpenStreams streams;
    private final BackgroundCalls backgroundCalls = new BackgroundCalls();
    private final Set<Runnable> retiring = ConcurrentHashMap.newKeySet();
    private volatile Snapshot current;
    private volatile boolean running;

    /**
     * Throws a {@link SettingsException} if the configuration is wrong.
     *
     * @param tracing is applied to each client that calls an issuer
     */
    @SuppressWarnings("NullAway.Init") // what open() makes reads the fields only once it is started
    public Snapshots(
            ConfigurableEnvironment environment,
            Function<ConfigurableEnvironment, Configuration> reader,
            Clock clock,
            UnaryOperator<HttpClient> tracing) {
        this.tracing = tracing;
        this.reader = reader;
        this.clock = clock;
        this.streams = new OpenStreams(() -> current().policy());
        this.current = open(environment, new Resources());
    }

    public Snapshot current() {
        return current;
    }

    public OpenStreams streams() {
        return streams;
    }

    private Snapshot open(ConfigurableEnvironment environment, Resources resources) {
        Configuration read = reader.apply(environment);
        Settings settings = read.settings();
        // The keys are opened anew for each snapshot, since their file may have changed.
        SigningKeys keys = resources.share(
                SigningKeys.class, List.of(resources), () -> OwnKeys.open(read.root(), settings.internal(), clock));
        SharedState state = resources.share(
                SharedState.class,
                Collections.singletonList(settings.redis()),
                () -> SharedState.in(settings.redis(), clock),
                SharedState::start);
        Countersigner countersigner = new Countersigner(keys, settings.internal(), settings.limits(), clock);
        Setup.Running gateway = new Setup.Running(
                keys,
                countersigner,
                audience -> current().countersigner().forItself("revocations", audience),
                backgroundCalls,
                streams::sweepSoon);
        return new Snapshot(
                Policy.open(read, resources, state, tracing, clock, gateway), countersigner, state, resources);
    }

    /**
     * Puts a new configuration in force, and gives back what a door made of it. If either throws, nothing has changed.
     * It blocks for a moment while new issuers' keys and feeds arrive. If they take longer, their first requests get 503.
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
                .then(backgroundCalls.whenDone())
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
        backgroundCalls.finish(current.settings().limits().longestRefresh());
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
