package dev.countersign.decision.internal.introspection;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.countersign.decision.internal.outbound.BackgroundCalls;
import dev.countersign.decision.internal.outbound.IssuerHttp;
import dev.countersign.decision.internal.settings.Limits;
import dev.countersign.tokens.Digest;
import dev.countersign.tokens.Durations;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Introspector;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.Disposable;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.core.scheduler.Schedulers;
import reactor.util.concurrent.Queues;

/** Asks one issuer about its tokens: once for all who wait, once in a while for each, and never without bound. */
public final class OpaqueTokens implements Introspector, AutoCloseable {
    private static final Logger log = LoggerFactory.getLogger(OpaqueTokens.class);

    private static final int CALLS_AT_ONCE = 32;
    private static final int MAX_WAITING = 1024;
    private static final int MAX_INACTIVE = 10_000;
    private static final int HEAP_FOR_EACH_BYTE = 8;

    /** Short, since a token that is seconds old may not have reached all of the issuer's replicas. */
    private static final Duration INACTIVE_FOR = Duration.ofSeconds(5);

    /** How long a stale response still shows that its token is no junk. */
    private static final Duration KNOWN_FOR = Duration.ofMinutes(10);

    private final String issuer;
    private final IntrospectionClient client;
    private final long cacheMillis;
    private final Duration timeout;
    private final Clock clock;
    private final Cache<Digest, Known> active;
    private final Cache<Digest, Long> inactiveUntil = Caffeine.newBuilder()
            .maximumSize(MAX_INACTIVE)
            .executor(Runnable::run)
            .build();
    private final FailedCallBudget forUnknown;
    private final FailedCallBudget forKnown;
    private final Map<Digest, Call> underWay = new ConcurrentHashMap<>();
    private final Sinks.Many<Call> waiting = Sinks.many()
            .unicast()
            .onBackpressureBuffer(Queues.<Call>get(MAX_WAITING).get());
    private volatile @Nullable String failure;

    private record Known(Active response, int bytes) {}

    private record Call(
            String token, Digest digest, String ipAddress, boolean known, CompletableFuture<Active> result) {

        @Override
        public String toString() {
            return "a call about a token";
        }
    }

    public OpaqueTokens(String issuer, IntrospectionSettings settings, IssuerHttp http, Clock clock) {
        Limits limits = http.limits();
        this.issuer = issuer;
        this.client = new IntrospectionClient(settings, CALLS_AT_ONCE, http);
        this.cacheMillis = settings.cache().toMillis();
        this.timeout = limits.keyFetchTimeout();
        this.clock = clock;
        this.forUnknown = new FailedCallBudget(clock);
        this.forKnown = new FailedCallBudget(clock);
        this.active = Caffeine.newBuilder()
                .maximumWeight(limits.cacheSize())
                .weigher((Digest digest, Known known) -> 200 + HEAP_FOR_EACH_BYTE * known.bytes())
                .expireAfterWrite(settings.cache().plus(KNOWN_FOR))
                .executor(Runnable::run)
                .build();
        waiting.asFlux()
                .flatMap(this::make, CALLS_AT_ONCE)
                .doFinally(signal -> client.close())
                .subscribe();
    }

    /** Why the last call failed, if it did. For operators: it names URLs. */
    public @Nullable String failure() {
        return failure;
    }

    @Override
    public Mono<Active> ask(String token, String ipAddress) {
        Digest digest = Digest.of(token.getBytes(UTF_8));
        Mono<Active> remembered = remembered(digest);
        if (remembered != null) {
            return remembered;
        }
        Call mine = new Call(token, digest, ipAddress, active.getIfPresent(digest) != null, new CompletableFuture<>());
        Call shared = underWay.putIfAbsent(digest, mine);
        if (shared == null && !(mayMake(mine) && enqueue(mine))) {
            finish(mine, Mono.error(busy())).subscribe();
        }
        // Whoever leaves must not end the call for the others.
        return BackgroundCalls.await(requireNonNullElse(shared, mine).result());
    }

    private @Nullable Mono<Active> remembered(Digest digest) {
        long now = clock.millis();
        Known known = active.getIfPresent(digest);
        if (known != null && now < known.response().freshUntil()) {
            return Mono.just(known.response());
        }
        Long until = inactiveUntil.getIfPresent(digest);
        return until != null && now < until ? Mono.error(inactive()) : null;
    }

    private boolean mayMake(Call call) {
        return budgetOf(call).allowsCall(call.ipAddress());
    }

    /** Junk cannot spend what known tokens need, and they cannot all retry at an issuer that is failing. */
    private FailedCallBudget budgetOf(Call call) {
        return call.known() ? forKnown : forUnknown;
    }

    /** The time to wait for a turn counts against the timeout. */
    private synchronized boolean enqueue(Call call) {
        boolean queued = waiting.tryEmitNext(call).isSuccess();
        if (queued) {
            Disposable timer = Schedulers.parallel()
                    .schedule(
                            () -> call.result().completeExceptionally(unavailable()),
                            timeout.toMillis(),
                            TimeUnit.MILLISECONDS);
            var unused = call.result().whenComplete((response, refusal) -> timer.dispose());
        }
        return queued;
    }

    /** Much may have happened while the call waited for its turn. */
    private Mono<Void> make(Call call) {
        Mono<Active> remembered = remembered(call.digest());
        if (remembered != null || call.result().isDone() || !mayMake(call)) {
            return finish(call, remembered != null ? remembered : Mono.error(busy()));
        }
        long askedAt = clock.millis();
        return finish(
                call,
                Mono.defer(() -> client.call(call.token()))
                        .timeout(
                                timeout,
                                Mono.error(() -> new IOException("no response within " + Durations.inWords(timeout))))
                        .onErrorMap(this::failed)
                        .map(response -> keep(call.digest(), response, askedAt))
                        .doOnError(refusal -> budgetOf(call).charge(call.ipAddress())));
    }

    private Mono<Void> finish(Call call, Mono<Active> outcome) {
        return outcome.doOnTerminate(() -> underWay.remove(call.digest(), call))
                .doOnNext(call.result()::complete)
                .doOnError(call.result()::completeExceptionally)
                .onErrorComplete()
                .then();
    }

    private Active keep(Digest digest, IntrospectionClient.Response response, long askedAt) {
        if (failure != null) {
            failure = null;
            log.info("Issuer {} responds to introspection again", issuer);
        }
        if (!response.isActive()) {
            inactiveUntil.put(digest, askedAt + Math.min(cacheMillis, INACTIVE_FOR.toMillis()));
            active.invalidate(digest);
            throw inactive();
        }
        double expires =
                response.claims().get("exp") instanceof Number exp ? exp.doubleValue() * 1000 : Double.MAX_VALUE;
        Active fresh = new Active(response.claims(), askedAt, Math.min(askedAt + cacheMillis, (long) expires));
        active.put(digest, new Known(fresh, response.bytes()));
        return fresh;
    }

    private Refusal failed(Throwable cause) {
        String reason = String.valueOf(cause.getMessage());
        if (failure == null) {
            log.warn("Cannot introspect at issuer {}: {}", issuer, Json.ascii(reason));
        }
        failure = reason;
        return unavailable();
    }

    private Refusal inactive() {
        return new Refusal(
                Code.TOKEN_INACTIVE,
                "The issuer " + issuer
                        + " says that the token is not active: it has expired, was revoked, or is none of theirs.");
    }

    private Refusal unavailable() {
        return outage("The issuer " + issuer + " is out of reach, or does not respond as it should");
    }

    private Refusal busy() {
        return outage("The gateway is asking the issuer " + issuer + " about too many unknown tokens");
    }

    private static Refusal outage(String cause) {
        return Refusal.outage(Code.ISSUER_UNAVAILABLE, cause + ", so the token cannot be checked");
    }

    /** Calls that wait are still made. */
    @Override
    public synchronized void close() {
        waiting.tryEmitComplete();
    }
}
