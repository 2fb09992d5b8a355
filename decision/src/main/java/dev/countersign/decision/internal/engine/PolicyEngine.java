package dev.countersign.decision.internal.engine;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.countersign.decision.internal.outbound.IssuerHttp;
import dev.countersign.decision.internal.rule.Facts;
import dev.countersign.tokens.Digest;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import java.time.Clock;
import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Supplier;
import java.util.stream.Stream;
import reactor.core.publisher.Mono;

/** One engine, with its recent decisions and their counts. It outlives a reload that leaves its settings alone. */
public final class PolicyEngine implements AutoCloseable {
    /** An open stream is not asked about more often, whatever the cache. */
    private static final long LEAST_BETWEEN_RECHECKS_MILLIS = 1000;

    private static final int ENTRY_BYTES = 200;

    /** How a question has ended. */
    public enum Result {
        ALLOWED,
        REFUSED,
        FAILED,
        CACHED
    }

    /** How many questions have had one result, and how long they took. */
    public record Tally(LongAdder count, LongAdder nanos) {}

    private record Remembered(boolean allowed, long askedAt) {}

    private final EngineSettings settings;
    private final EngineClient client;
    private final Clock clock;
    private final Cache<Digest, Remembered> decisions;
    private final Map<Result, Tally> tallies = new EnumMap<>(Result.class);

    PolicyEngine(EngineSettings settings, IssuerHttp http, Clock clock) {
        this.settings = settings;
        this.client = new EngineClient(settings, http);
        this.clock = clock;
        this.decisions = Caffeine.newBuilder()
                .maximumSize(http.limits().cacheSize() / ENTRY_BYTES)
                .executor(Runnable::run)
                .build();
        Stream.of(Result.values()).forEach(result -> tallies.put(result, new Tally(new LongAdder(), new LongAdder())));
    }

    /** Completes if the engine allows the request. */
    Mono<Void> authorize(Facts facts, Checklist checks) {
        Map<String, ?> question = settings.protocol().question(facts);
        String check = "authorizer " + settings.name();
        Supplier<String> expected = () -> "that the engine allows " + Json.ascii(question);
        return decide(Json.write(question), facts.access().isRecheck())
                .onErrorMap(failure -> {
                    checks.note(check, false, expected, () -> client.describe(failure));
                    return unavailable(client.describe(failure));
                })
                .flatMap(allowed -> checks.note(check, allowed, expected, () -> allowed ? "allowed" : "not allowed")
                        ? Mono.empty()
                        : Mono.error(Facts.refusal(facts.access(), "the " + check + " did not allow it")));
    }

    /** The key of the cache is the whole question, so no decision stands for one that the engine might see differently. */
    private Mono<Boolean> decide(byte[] question, boolean isRecheck) {
        long standsFor = Math.max(settings.cache().toMillis(), isRecheck ? LEAST_BETWEEN_RECHECKS_MILLIS : 0);
        Digest key = standsFor == 0 ? null : Digest.of(question);
        long now = clock.millis();
        long started = System.nanoTime();
        Remembered known = key == null ? null : decisions.getIfPresent(key);
        if (known != null && Math.abs(now - known.askedAt()) < standsFor) {
            count(Result.CACHED, started);
            return Mono.just(known.allowed());
        }
        return client.ask(question, isRecheck)
                .doOnError(failure -> count(Result.FAILED, started))
                .doOnNext(allowed -> {
                    count(allowed ? Result.ALLOWED : Result.REFUSED, started);
                    if (key != null) {
                        decisions.put(key, new Remembered(allowed, now));
                    }
                });
    }

    public static Refusal unavailable(String reason) {
        return Refusal.outage(
                        Code.AUTHORIZER_UNAVAILABLE, "The gateway could not get a decision from its policy engine")
                .because(reason);
    }

    private void count(Result result, long started) {
        tally(result).count().increment();
        tally(result).nanos().add(System.nanoTime() - started);
    }

    public Tally tally(Result result) {
        return requireNonNull(tallies.get(result));
    }

    @Override
    public void close() {
        client.close();
    }
}
