package dev.countersign.decision.credential;

import dev.countersign.decision.login.Logins;
import dev.countersign.decision.login.SessionId;
import dev.countersign.decision.login.Sessions;
import dev.countersign.decision.request.Request;
import dev.countersign.decision.settings.AccessRule;
import dev.countersign.decision.settings.Resource;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.keys.Algorithms;
import dev.countersign.tokens.problem.Challenge;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.TokenUse;
import dev.countersign.tokens.verify.TokenVerifier;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import reactor.core.publisher.Mono;

/**
 * Finds the request's token, verifies it, and holds it to its binding. Without a token, a browser's session may do.
 *
 * @param sessions null where there are none to look at
 */
public record Credentials(
        TokenVerifier verifier,
        BearerTokens bearer,
        BoundTokens bound,
        @Nullable Sessions sessions) {

    /** Empty for an anonymous request that the rule allows; else a refusal, thrown or signalled. */
    public Mono<Credential> authenticate(Request request, AccessRule rule, Set<String> allResources, Checklist checks) {
        // Two are refused on every route: hops would not agree on which counts.
        String authorization =
                BearerTokens.single(request.headers().get(HttpHeaders.AUTHORIZATION), HttpHeaders.AUTHORIZATION);
        if (rule.access() == AccessRule.Access.PUBLIC) {
            checks.note(
                    "access",
                    true,
                    () -> "nothing: the route is public",
                    () -> rule.passesAuthorization() && authorization != null && Removals.mayPass(authorization)
                            ? "an Authorization that the service gets as it is"
                            : "any token is ignored");
            return Mono.empty();
        }
        String withProof = BoundTokens.tokenIn(authorization);
        boolean asDpop = withProof != null && bound.isOn();
        String token = tokenIn(request, authorization, rule);
        if (token == null) {
            return rule.login() == null ? anonymous(rule, withProof != null, checks) : bySession(request, rule, checks);
        }
        Resource resource = rule.resource();
        TokenUse use = new TokenUse(
                resource == null ? List.of() : resource.audiences(),
                allResources,
                rule.issuers(),
                request.client().ipAddress());
        return verifier.verify(token, use, checks).map(caller -> {
            if (asDpop) {
                return new Credential(caller, bound.checkProof(request, token, caller, checks), null);
            }
            bound.checkAsBearer(caller, checks);
            return new Credential(caller, null, null);
        });
    }

    private @Nullable String tokenIn(Request request, @Nullable String authorization, AccessRule rule) {
        String withProof = bound.isOn() ? BoundTokens.tokenIn(authorization) : null;
        return bearer.find(
                request, withProof != null ? withProof : BearerTokens.tokenIn(authorization), rule.carriers());
    }

    /** Whether a login could help a request that got a 401. It would not replace a token that the client names itself. */
    public boolean mayLogIn(Request request, AccessRule rule) {
        return rule.login() != null
                && request.method().equals(HttpMethod.GET)
                && request.isNavigation()
                && tokenIn(request, request.headers().getFirst(HttpHeaders.AUTHORIZATION), rule) == null;
    }

    /** Browsers send the cookie unasked, so where no token is needed a session that has ended counts as none. */
    private Mono<Credential> bySession(Request request, AccessRule rule, Checklist checks) {
        boolean optional = rule.access() == AccessRule.Access.OPTIONAL;
        Supplier<String> expected =
                () -> (optional ? "nothing, a token" : "a token") + " or a browser's session at " + rule.login();
        SessionId id = sessions == null ? null : sessions.idIn(request);
        Mono<Credential> found = sessions == null || id == null
                ? Mono.empty()
                : sessions.resume(id, request.client().ipAddress())
                        .filter(caller -> caller.issuerName().equals(rule.login()))
                        .doOnNext(caller ->
                                checks.note("session", true, expected, () -> "that of " + Json.quote(caller.subject())))
                        .map(caller -> new Credential(caller, null, id))
                        .onErrorComplete(failure -> optional
                                && failure instanceof Refusal ended
                                && ended.code().status() == 401)
                        .doOnError(Refusal.class, refusal -> checks.note("session", false, expected, refusal::detail));
        return found.switchIfEmpty(Mono.defer(() -> checks.note(
                        "access",
                        optional,
                        expected,
                        () -> sessions == null ? "no token; only a running gateway knows sessions" : "none")
                ? Mono.empty()
                : Mono.error(new Refusal(
                        Code.TOKEN_MISSING,
                        "This route needs a session or a token. Log in at " + Logins.LOGIN + rule.login()
                                + ", or send 'Authorization: Bearer <token>'."))));
    }

    private static Mono<Credential> anonymous(AccessRule rule, boolean triedDpop, Checklist checks) {
        String found = triedDpop ? "the DPoP scheme, which no issuer has turned on" : "none";
        if (rule.access() == AccessRule.Access.OPTIONAL) {
            checks.note("access", true, () -> "a good token, or none", () -> triedDpop ? found : "no token");
            return Mono.empty();
        }
        throw checks.refuse(
                "access",
                "a token",
                found,
                Code.TOKEN_MISSING,
                "This route needs a token. Send it as 'Authorization: Bearer <token>'."
                        + (triedDpop ? " DPoP is off at this gateway." : ""));
    }

    /** What a refusal under this rule tells the client of how to get in. */
    public Challenge challenge(Request request, AccessRule rule) {
        Resource resource = rule.resource();
        return new Challenge(
                rule.scopes(),
                resource == null ? null : resource.metadataUrl(),
                bound.offer(request, rule),
                Algorithms.ASYMMETRIC);
    }
}
