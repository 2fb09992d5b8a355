package dev.countersign.decision.internal.route;

import dev.countersign.decision.internal.pipeline.Authentication;
import dev.countersign.decision.internal.pipeline.Authenticator;
import dev.countersign.decision.internal.pipeline.OwnAuthorization;
import dev.countersign.decision.internal.pipeline.Removals;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.verify.Checklist;
import reactor.core.publisher.Mono;

/** The last authenticator of every route. It lets a request in without a caller if the route's access allows that. */
record NoCredential(AccessRule rule, Removals removals) implements Authenticator {
    @Override
    public Mono<Authentication> authenticate(Request request, Checklist checks) {
        String authorization = rule.authorizationIn(request);
        boolean triedDpop = Request.afterScheme("DPoP", authorization) != null;
        String found = triedDpop ? "the DPoP scheme, which no issuer has turned on" : "none";
        switch (rule.access()) {
            case PUBLIC ->
                checks.note(
                        "access",
                        true,
                        () -> "nothing: the route is public",
                        () -> removals.keptAuthorization(request) != null
                                ? "an Authorization that the service gets as it is"
                                : "any token is ignored");
            case OPTIONAL ->
                checks.note("access", true, () -> "a good token, or none", () -> triedDpop ? found : "no token");
            default ->
                throw checks.refuse(
                        "access",
                        "a token",
                        found,
                        Code.TOKEN_MISSING,
                        "This route needs a token."
                                + (rule.ownAuthorization() == OwnAuthorization.PASSED
                                        ? " It does not read Authorization."
                                        : " Send it as 'Authorization: Bearer <token>'.")
                                + (triedDpop ? " DPoP is off at this gateway." : ""));
        }
        return Mono.empty();
    }
}
