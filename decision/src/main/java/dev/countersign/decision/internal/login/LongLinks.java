package dev.countersign.decision.internal.login;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.decision.internal.state.SharedState;
import dev.countersign.decision.internal.state.SharedState.RateLimit;
import dev.countersign.tokens.keys.Seal;
import dev.countersign.tokens.problem.Refusal;
import java.time.Duration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Mono;

/**
 * Keeps the link that a login returns to, where it is too long for {@code state}. That travels in the issuer's URLs, and some issuers
 * refuse a long one. Anyone can start a login, so the number of links is bounded.
 */
record LongLinks(SharedState state, Seal seal) {

    private static final Logger log = LoggerFactory.getLogger(LongLinks.class);
    private static final int MAX_IN_STATE = 128;
    private static final RateLimit BUDGET = new RateLimit(1000, PendingLogin.LIFE);
    private static final RateLimit WARNINGS = new RateLimit(1, Duration.ofMinutes(1));

    /** What {@code state} holds. The login returns there if the whole link could not be kept. */
    static String shortened(String link) {
        return ReturnPaths.cutTo(MAX_IN_STATE, link);
    }

    /** It never fails. */
    Mono<Void> keep(PendingLogin login, String link) {
        if (link.equals(login.returnPath())) {
            return Mono.empty();
        }
        return state.take("long-links", BUDGET)
                .filter(SharedState.Balance::gaveToken)
                .flatMap(taken -> state.records()
                        .add(keyOf(login), seal.close(keyOf(login), link.getBytes(UTF_8)), PendingLogin.LIFE))
                .onErrorComplete(Refusal.class)
                .switchIfEmpty(Mono.defer(this::warn))
                .then();
    }

    private Mono<Boolean> warn() {
        return state.take("long-link-warnings", WARNINGS)
                .filter(SharedState.Balance::gaveToken)
                .doOnNext(
                        taken -> log.warn(
                                "A login will return to a shortened link. Too many logins have started from long links, or Redis is full or out of reach."))
                .hasElement();
    }

    /** Where the login returns to. It never fails. */
    Mono<String> of(PendingLogin login) {
        return state.records()
                .read(keyOf(login))
                .mapNotNull(encrypted -> seal.open(keyOf(login), encrypted))
                .map(link -> new String(link, UTF_8))
                .onErrorComplete(Refusal.class)
                .defaultIfEmpty(login.returnPath());
    }

    private static String keyOf(PendingLogin login) {
        return "link:1:" + login.nonce();
    }
}
