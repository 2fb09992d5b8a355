package dev.countersign.decision.internal.login;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.decision.internal.outbound.BackgroundCalls;
import dev.countersign.decision.internal.settings.Limits;
import dev.countersign.decision.internal.state.EventLoops;
import dev.countersign.tokens.Digest;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import reactor.core.publisher.Mono;
import reactor.util.retry.Retry;

/**
 * Refreshes a session once, however many requests and gateways ask: an issuer that rotates refresh tokens takes a second
 * use for theft. A refresh outlasts the requests that wait for it, since its response may hold the only good token.
 */
final class Refreshes {
    private static final String UNDER_WAY = "under way";
    private static final String FAILED = "failed";
    private static final Duration PAUSE_AFTER_FAILURE = Duration.ofSeconds(1);
    private static final Duration POLL = Duration.ofMillis(50);
    private static final Retry UNTIL_REDIS_IS_BACK =
            Retry.fixedDelay(6000, Duration.ofMillis(100)).onRetryExhaustedThrow((retry, last) -> last.failure());

    private final SessionStore store;
    private final Duration patience;
    private final Duration lockLife;
    private final Map<String, CompletableFuture<SessionStore.Stored>> underWay = new ConcurrentHashMap<>();

    Refreshes(SessionStore store, Limits limits) {
        this.store = store;
        this.patience = limits.keyFetchTimeout();
        // If the gateway that holds the lock is killed, another one tries again after this time.
        this.lockLife = limits.longestRefresh();
    }

    /** The version after this one. Fails with a 401 if the session has ended, and else with a 503. */
    Mono<SessionStore.Stored> after(SessionStore.Stored stale, LoginIssuer issuer) {
        return EventLoops.backHere(Mono.defer(() -> BackgroundCalls.await(start(stale, issuer)))
                .timeout(patience, Mono.error(issuer.client()::unavailable)));
    }

    /** The lock is on one version of the session, so it need not be given back after a success. */
    CompletableFuture<SessionStore.Stored> start(SessionStore.Stored stale, LoginIssuer issuer) {
        String lock =
                "refresh:1:" + Digest.of(stale.encrypted().getBytes(UTF_8)).inBase64Url();
        CompletableFuture<SessionStore.Stored> mine = new CompletableFuture<>();
        CompletableFuture<SessionStore.Stored> shared = underWay.putIfAbsent(lock, mine);
        if (shared != null) {
            return shared;
        }
        var unused = store.backgroundCalls.run(Mono.defer(() -> attempt(lock, stale, issuer))
                .repeatWhenEmpty(attempts -> attempts.delayElements(POLL))
                .doOnTerminate(() -> underWay.remove(lock))
                .doOnNext(mine::complete)
                .doOnError(mine::completeExceptionally));
        return mine;
    }

    /** Empty while another gateway is at it. */
    private Mono<SessionStore.Stored> attempt(String lock, SessionStore.Stored stale, LoginIssuer issuer) {
        return store.records.swap(lock, "", UNDER_WAY, lockLife).flatMap(locked -> {
            Mono<SessionStore.Stored> newer = successorOf(stale);
            if (locked) {
                return newer.switchIfEmpty(Mono.defer(() -> refresh(stale, issuer)))
                        .doOnError(failure -> giveUp(lock));
            }
            return newer.switchIfEmpty(store.records
                    .read(lock)
                    .filter(FAILED::equals)
                    .flatMap(failed -> Mono.error(issuer.client().unavailable())));
        });
    }

    private Mono<SessionStore.Stored> successorOf(SessionStore.Stored stale) {
        return store.find(stale.id())
                .switchIfEmpty(Mono.error(SessionStore::gone))
                .filter(found -> !found.encrypted().equals(stale.encrypted()));
    }

    private Mono<SessionStore.Stored> refresh(SessionStore.Stored stale, LoginIssuer issuer) {
        Session session = stale.session();
        return issuer.client()
                .refresh(session, patience.multipliedBy(3))
                .flatMap(tokens -> store.replace(stale.id(), stale.encrypted(), session.with(tokens), issuer.settings())
                        .retryWhen(UNTIL_REDIS_IS_BACK)
                        .then(successorOf(stale))
                        .doOnError(failure -> {
                            // It was logged out meanwhile, with the refresh token that this one replaces.
                            if (store.hasEnded(stale.id())) {
                                var unused = IssuerLogout.revoke(issuer, tokens, store.backgroundCalls);
                            }
                        }))
                .onErrorResume(
                        IssuerError.class,
                        error -> error.endsTheSession()
                                ? store.end(
                                        stale.id(),
                                        new Refusal(
                                                Code.TOKEN_REVOKED,
                                                "The issuer " + issuer.name()
                                                        + " has ended the session. Log in again."))
                                : Mono.error(issuer.client().unavailable(error)));
    }

    private void giveUp(String lock) {
        store.records
                .swap(lock, UNDER_WAY, FAILED, PAUSE_AFTER_FAILURE)
                .retryWhen(UNTIL_REDIS_IS_BACK)
                .onErrorComplete()
                .subscribe();
    }
}
