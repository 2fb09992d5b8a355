package dev.countersign.decision.internal.login;

import dev.countersign.decision.internal.outbound.BackgroundCalls;
import dev.countersign.tokens.Json;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.util.retry.Retry;

/** Tells an issuer of a logout, whether or not the browser waits. It never fails: the session is gone here in any case. */
final class IssuerLogout {
    private static final Logger log = LoggerFactory.getLogger(IssuerLogout.class);
    private static final int FURTHER_ATTEMPTS = 5;

    /** The logout page goes first: once the token is revoked, an issuer may no longer know whom to tell of the logout. */
    private static final Duration HEAD_START = Duration.ofSeconds(1);

    private IssuerLogout() {}

    /** Completes when each of the two calls has been tried once. */
    static Mono<Void> begin(LoginIssuer issuer, Session.Tokens tokens, BackgroundCalls backgroundCalls) {
        Mono<Void> page = Mono.fromFuture(
                backgroundCalls.run(issuer.client()
                        .postLogout(tokens)
                        .doOnError(cause -> warn(issuer, "its logout page", cause, ""))
                        .onErrorComplete()),
                true);
        CompletableFuture<Void> revocation = backgroundCalls.run(
                page.timeout(HEAD_START, Mono.empty()).then(Mono.defer(() -> revoke(issuer, tokens, backgroundCalls))));
        return page.and(Mono.fromFuture(revocation, true));
    }

    /** Begins at once, and completes after the first attempt. Further ones follow after 1, 2, 4, 8 and 16 seconds. */
    static Mono<Void> revoke(LoginIssuer issuer, Session.Tokens tokens, BackgroundCalls backgroundCalls) {
        Sinks.Empty<Void> triedOnce = Sinks.empty();
        Retry later = Retry.from(failures -> failures.concatMap(failure -> {
            long before = failure.totalRetries();
            boolean last = before == FURTHER_ATTEMPTS;
            if (before == 0 || last) {
                warn(
                        issuer,
                        "the revocation of the refresh token",
                        failure.failure(),
                        last ? " Giving up." : " Trying again.");
            }
            triedOnce.tryEmitEmpty();
            return last
                    ? Mono.error(failure.failure())
                    : backgroundCalls.pause(Duration.ofSeconds(1L << before)).thenReturn(before);
        }));
        var unused = backgroundCalls.run(
                issuer.client().revoke(tokens).retryWhen(later).doOnTerminate(triedOnce::tryEmitEmpty));
        return triedOnce.asMono();
    }

    private static void warn(LoginIssuer issuer, String call, Throwable cause, String next) {
        log.warn(
                "Could not tell issuer {} of a logout, at {}: {}.{}",
                issuer.name(),
                call,
                Json.quote(cause.getMessage()),
                next);
    }
}
