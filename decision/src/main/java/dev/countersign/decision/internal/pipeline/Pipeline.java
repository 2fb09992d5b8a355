package dev.countersign.decision.internal.pipeline;

import dev.countersign.decision.internal.request.Client;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.problem.StepUp;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * What the mechanisms have compiled for one route.
 *
 * @param authenticators the last of them takes every request that the others leave
 * @param variables those of the route's path and host that its authorizers read
 * @param credentialHeaders the headers besides {@code Authorization} in which a credential may come
 * @param logins the issuers at which a browser may log in. With any, it is shown a refusal as a page.
 * @param stepUp what the route asks of a login, so that a browser's first one can be good enough
 */
public record Pipeline(
        List<Authenticator> authenticators,
        List<Authorizer> authorizers,
        Limiter limiter,
        Removals removals,
        Set<String> variables,
        List<String> credentialHeaders,
        List<String> logins,
        @Nullable StepUp stepUp,
        Handover handover) {
    /** Counts a request. The result is empty if the route has no limit. */
    public interface Limiter {
        Mono<Count> count(@Nullable VerifiedIdentity caller, Client client);
    }

    /**
     * What a limiter has found.
     *
     * @param refusal null if the request may go on
     * @param headers what the response tells the client about the limit
     */
    public record Count(@Nullable Refusal refusal, Map<String, String> headers) {}
}
