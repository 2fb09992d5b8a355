package dev.countersign.tokens.keys;

import static java.util.Objects.requireNonNull;

import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.time.Clock;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * An issuer's published keys. They are fetched on a timer and when a token names an unknown one; callers share one
 * fetch, and strangers' tokens cannot make fetches frequent. Known keys serve on through an outage, for a time.
 */
public final class RemoteKeySource implements KeySource {
    private static final Logger log = LoggerFactory.getLogger(RemoteKeySource.class);
    private static final Duration RETRY_WITHOUT_KEYS = Duration.ofSeconds(1);

    private final String name;
    private final Mono<KeySet> fetch;
    private final Timing timing;
    private final Clock clock;
    private final Disposable.Swap timer = Disposables.swap();

    private volatile @Nullable Fetched latest;
    private volatile @Nullable String failure;
    private @Nullable CompletableFuture<KeySet> underWay;
    private long nextLookAt = Long.MIN_VALUE;

    /**
     * When to fetch, and how long to trust what was fetched.
     *
     * @param refresh between two fetches by the timer, and so the longest that a withdrawn key is honoured
     * @param throttle the least time between two fetches that unknown keys cause
     * @param maxAge how long after the last good fetch its keys serve
     */
    public record Timing(Duration refresh, Duration throttle, Duration maxAge) {
        public static final Timing DEFAULT =
                new Timing(Duration.ofMinutes(5), Duration.ofSeconds(10), Duration.ofHours(24));
    }

    private record Fetched(KeySet keys, long at) {}

    /** Takes a fetch that {@link KeyFetcher} made. Nothing is fetched before {@link #start} or the first token. */
    public RemoteKeySource(String name, Mono<KeySet> fetch, Timing timing, Clock clock) {
        this.name = name;
        this.fetch = fetch;
        this.timing = timing;
        this.clock = clock;
    }

    /** Fetches now, in the background, and not only when the first token comes. */
    public synchronized void start() {
        if (underWay == null) {
            underWay = new CompletableFuture<>();
            fetch.subscribeOn(Schedulers.boundedElastic())
                    .publishOn(Schedulers.boundedElastic())
                    .subscribe(this::fetched, this::failed);
        }
    }

    @Override
    public KeySet current() {
        Fetched known = latest;
        return known != null && clock.millis() - known.at() <= timing.maxAge().toMillis() ? known.keys() : KeySet.EMPTY;
    }

    @Override
    public synchronized Mono<KeySet> lookAgain() {
        long now = clock.millis();
        // The second test lets go of the throttle when the clock has been set back.
        if (underWay == null
                && (now >= nextLookAt || nextLookAt - now > timing.throttle().toMillis())) {
            nextLookAt = now + pause().toMillis();
            start();
        }
        if (underWay != null) {
            // The cache keeps the fetch going if this waiter leaves, and keeps Reactor from logging its failure then.
            return Mono.fromFuture(underWay).cache();
        }
        return failure == null ? Mono.just(current()) : Mono.error(unavailable());
    }

    /** The time since the last good fetch, if there was one. */
    public @Nullable Duration age() {
        Fetched known = latest;
        return known == null ? null : Duration.ofMillis(clock.millis() - known.at());
    }

    /** Why the last fetch failed, if it did. For operators: it names URLs. */
    public @Nullable String failure() {
        return failure;
    }

    private void fetched(KeySet keys) {
        Fetched before = latest;
        if (before == null || !before.keys().skipped().equals(keys.skipped())) {
            keys.skipped().forEach(skipped -> log.warn("Of the keys of {}, {}", name, skipped));
        }
        if (failure != null) {
            log.info("The keys of {} are in reach again", name);
        }
        latest = new Fetched(keys, clock.millis());
        failure = null;
        finish(timing.refresh()).complete(keys);
    }

    private void failed(Throwable cause) {
        String reason = String.valueOf(cause.getMessage());
        if (!reason.equals(failure)) {
            log.warn("Cannot fetch the keys of {} from {}", name, reason);
        }
        failure = reason;
        finish(Collections.min(List.of(pause(), timing.refresh()))).completeExceptionally(unavailable());
    }

    private synchronized CompletableFuture<KeySet> finish(Duration untilNext) {
        CompletableFuture<KeySet> waiting = requireNonNull(underWay);
        underWay = null;
        timer.update(Schedulers.parallel().schedule(this::start, untilNext.toMillis(), TimeUnit.MILLISECONDS));
        return waiting;
    }

    private Duration pause() {
        Duration age = age();
        return age == null || age.compareTo(timing.maxAge()) > 0 ? RETRY_WITHOUT_KEYS : timing.throttle();
    }

    private Refusal unavailable() {
        return Refusal.forNow(
                Code.KEYS_UNAVAILABLE,
                "The keys of " + name + " are out of reach, so the token cannot be checked. Try again shortly.",
                pause());
    }

    @Override
    public void close() {
        timer.dispose();
    }
}
