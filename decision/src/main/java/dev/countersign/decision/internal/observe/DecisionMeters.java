package dev.countersign.decision.internal.observe;

import com.github.benmanes.caffeine.cache.stats.CacheStats;
import dev.countersign.decision.Policy;
import dev.countersign.decision.Snapshot;
import dev.countersign.decision.Snapshots;
import dev.countersign.decision.internal.engine.EngineRule;
import dev.countersign.decision.internal.engine.PolicyEngine;
import dev.countersign.decision.internal.revoke.EndedSessions;
import dev.countersign.decision.internal.revoke.Freshness;
import dev.countersign.tokens.problem.Code;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.FunctionTimer;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.MultiGauge;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** The metrics of refusals, caches, keys, feeds, policy engines and streams. */
public final class DecisionMeters implements MeterBinder {
    private final Snapshots snapshots;
    private final RefusalLog refusals;
    private final List<Runnable> onReload = new CopyOnWriteArrayList<>();

    public DecisionMeters(Snapshots snapshots, RefusalLog refusals) {
        this.snapshots = snapshots;
        this.refusals = refusals;
    }

    @Override
    public void bindTo(MeterRegistry meters) {
        for (Code code : Code.values()) {
            FunctionCounter.builder("countersign.refusals", refusals, log -> (double) log.count(code))
                    .description("Errors that are the gateway's own, not a service's")
                    .tag("code", code.text())
                    .register(meters);
        }
        cache(meters, "verified", now -> now.policy().issuers().verifier().cacheStats());
        cache(meters, "minted", now -> now.countersigner().cacheStats());
        Gauge.builder("countersign.streams", snapshots.streams()::count)
                .description("Open WebSockets and event streams")
                .register(meters);
        Function<Policy, Map<String, Freshness>> feeds =
                policy -> policy.revocations().sources();
        eachIssuer(
                MultiGauge.builder("countersign.keys.age").baseUnit("seconds").register(meters),
                policy -> policy.issuers().remoteKeys(),
                keys -> seconds(keys.age()));
        eachIssuer(
                MultiGauge.builder("countersign.revocations.age")
                        .baseUnit("seconds")
                        .register(meters),
                feeds,
                feed -> seconds(feed.silence()));
        eachIssuer(
                MultiGauge.builder("countersign.revocations.live").register(meters),
                feeds,
                feed -> feed.isLive() ? 1 : 0);
        eachIssuer(
                MultiGauge.builder("countersign.revocations.sessions").register(meters),
                policy -> policy.revocations().feeds(),
                EndedSessions::size);
        eachIssuer(
                MultiGauge.builder("countersign.logouts").register(meters),
                policy -> policy.revocations().logouts(),
                journal -> journal.logouts().size());
        onReload.add(() -> engines(meters));
        refresh();
    }

    /** Follows the issuers and engines of the snapshot that is now in force. */
    public void refresh() {
        onReload.forEach(Runnable::run);
    }

    /** An engine whose settings have changed is a new one, which counts from zero. */
    private void engines(MeterRegistry meters) {
        String name = "countersign.authorizer.decisions";
        meters.find(name).meters().forEach(meters::remove);
        snapshots
                .current()
                .policy()
                .components()
                .get(EngineRule.Engines.class)
                .byName()
                .forEach((authorizer, engine) -> {
                    for (PolicyEngine.Result result : PolicyEngine.Result.values()) {
                        FunctionTimer.builder(
                                        name,
                                        engine.tally(result),
                                        tally -> tally.count().sum(),
                                        tally -> (double) tally.nanos().sum(),
                                        TimeUnit.NANOSECONDS)
                                .tags(
                                        "authorizer",
                                        authorizer,
                                        "result",
                                        result.name().toLowerCase(Locale.ROOT))
                                .register(meters);
                    }
                });
    }

    /** Each snapshot has its own caches, so these counters start from zero again after a reload. */
    private void cache(MeterRegistry meters, String name, Function<Snapshot, CacheStats> stats) {
        Map<String, ToLongFunction<CacheStats>> results =
                Map.of("hit", CacheStats::hitCount, "miss", CacheStats::missCount);
        results.forEach((result, count) -> FunctionCounter.builder("countersign.cache.lookups", snapshots, held ->
                        (double) count.applyAsLong(stats.apply(held.current())))
                .tags("cache", name, "result", result)
                .register(meters));
    }

    private <T> void eachIssuer(MultiGauge gauge, Function<Policy, Map<String, T>> parts, Function<T, Number> value) {
        onReload.add(() -> {
            List<MultiGauge.Row<?>> rows = new ArrayList<>();
            parts.apply(snapshots.current().policy())
                    .forEach((issuer, part) ->
                            rows.add(MultiGauge.Row.of(Tags.of("issuer", issuer), () -> value.apply(part))));
            gauge.register(rows, true);
        });
    }

    private static double seconds(@Nullable Duration age) {
        return age == null ? Double.NaN : age.toMillis() / 1000.0;
    }
}
