package dev.countersign.gateway.config;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.SmartLifecycle;
import org.springframework.core.env.ConfigurableEnvironment;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * Looks at the configuration every second, and puts it in force when it has changed. It polls, because change events miss
 * the symbolic link by which Kubernetes swaps a volume, and files that do not exist yet.
 */
public final class Reloader implements SmartLifecycle {
    private static final Logger log = LoggerFactory.getLogger(Reloader.class);

    private final ConfigurableEnvironment started;
    private final Consumer<ConfigurableEnvironment> apply;
    private final boolean enabled;
    private final ConfigVersion atStart;
    private final LongAdder successes = new LongAdder();
    private final LongAdder failures = new LongAdder();
    private volatile Disposable polling = Disposables.disposed();
    private volatile @Nullable String failure;
    private volatile List<String> needingRestart = List.of();
    private ConfigVersion inForce;
    private @Nullable ConfigReading latest;
    /** The version, or the reason that there was none. */
    private Object lastSeen;

    /** If {@code apply} throws, it must have changed nothing. */
    public Reloader(ConfigurableEnvironment started, boolean enabled, Consumer<ConfigurableEnvironment> apply) {
        this.started = started;
        this.enabled = enabled;
        this.apply = apply;
        this.atStart = enabled ? ConfigVersion.of(started) : new ConfigVersion(Map.of(), Map.of());
        this.inForce = atStart;
        this.lastSeen = atStart;
    }

    /** Looks at the files once. A change takes effect when two looks in a row have seen it. */
    public synchronized void poll() {
        ConfigReading reading;
        try {
            reading = read();
        } catch (RuntimeException unreadable) {
            if (isSteady(ConfigFailures.describe(unreadable))) {
                failed(unreadable);
            }
            return;
        }
        ConfigVersion version = reading.version;
        ConfigurableEnvironment environment = isSteady(version) ? reading.takeEnvironment() : null;
        if (environment == null || polling.isDisposed()) {
            return;
        }
        if (version.equals(inForce)) {
            recovered();
            return;
        }
        try {
            // Tried again at each new reading while it fails: the fault may be in a file of keys that is yet to arrive.
            apply.accept(environment);
            applied(version);
        } catch (RuntimeException wrong) {
            failed(wrong);
        }
    }

    private ConfigReading read() {
        if (latest == null || !latest.isStillGood()) {
            latest = null;

            latest = new ConfigReading(started);
        }
        return latest;
    }

    /** Seen twice in a row. A file that is half written can be valid, and lack the line that guards a route. */
    private boolean isSteady(Object seen) {
        boolean steady = seen.equals(lastSeen);
        lastSeen = seen;
        return steady;
    }

    private void applied(ConfigVersion version) {
        inForce = version;
        failure = null;
        needingRestart = version.needingRestartSince(atStart);
        successes.increment();
        log.info("Reloaded the configuration");
        if (!needingRestart.isEmpty()) {
            log.warn(
                    "These keys have changed, but take effect only at a restart: {}",
                    String.join(", ", needingRestart));
        }
    }

    private void failed(RuntimeException cause) {
        String reason = ConfigFailures.describe(cause);
        if (!reason.equals(failure)) {
            failures.increment();
            log.error("Keeping the configuration in force, because the new one is wrong. {}", reason);
        }
        failure = reason;
    }

    private void recovered() {
        if (failure != null) {
            log.info("The configuration is the one in force again");
        }
        failure = null;
    }

    public boolean isEnabled() {
        return enabled;
    }

    /** Why the files' present content is not in force, if it is not. */
    public @Nullable String failure() {
        return failure;
    }

    public List<String> keysNeedingRestart() {
        return needingRestart;
    }

    public long successes() {
        return successes.sum();
    }

    public long failures() {
        return failures.sum();
    }

    @Override
    public void start() {
        if (enabled) {
            // The time for parsing a large file counts towards the second for which it must stay the same.
            Mono<?> poll = Mono.fromRunnable(this::poll).subscribeOn(Schedulers.boundedElastic());
            polling =
                    Mono.when(poll, Mono.delay(Duration.ofSeconds(1))).repeat().subscribe();
        }
    }

    @Override
    public synchronized void stop() {
        polling.dispose();
    }

    @Override
    public boolean isRunning() {
        return !polling.isDisposed();
    }
}
