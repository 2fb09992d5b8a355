package dev.countersign.decision.internal.pipeline;

import dev.countersign.decision.internal.request.Request;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.Map;
import reactor.core.publisher.Mono;

/** Admits or refuses a verified caller for a request. */
public interface Authorizer {
    /** What an authorizer returns to admit at once. It costs no allocation. */
    Mono<Void> ADMITTED = Mono.empty();

    /**
     * Completes if the caller may go on. A refusal may be thrown or signalled. An open stream calls this four times a
     * second, so an authorizer that asks another server must cache the response.
     *
     * @param variables those of the route's path and host
     */
    Mono<Void> authorize(VerifiedIdentity caller, Request request, Map<String, String> variables, Checklist checks);
}
