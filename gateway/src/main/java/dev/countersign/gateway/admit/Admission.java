package dev.countersign.gateway.admit;

import dev.countersign.gateway.edge.Call;
import dev.countersign.gateway.revoke.Revocations;
import dev.countersign.gateway.settings.AccessRule;
import dev.countersign.gateway.settings.CorsSettings;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.TokenVerifier;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.Collections;
import reactor.core.publisher.Mono;

/** Authenticates and authorizes. */
public final class Admission {
    private final TokenVerifier verifier;
    private final Revocations revocations;
    private final CorsSettings cors;

    public Admission(TokenVerifier verifier, Revocations revocations, CorsSettings cors) {
        this.verifier = verifier;
        this.revocations = revocations;
        this.cors = cors;
    }

    /** The caller; empty for an anonymous request that the rule allows; else a refusal, thrown or signalled. */
    public Mono<VerifiedIdentity> admit(Call call, AccessRule rule, Checklist checks) {
        String authorization = IncomingToken.authorization(call.request());
        if (rule.access() == AccessRule.Access.PUBLIC) {
            checks.note("access", true, () -> "nothing: the route is public", () -> "any token is ignored");
            return Mono.empty();
        }
        String token = IncomingToken.find(call, authorization, rule.carriers(), cors);
        if (token == null && rule.access() == AccessRule.Access.OPTIONAL) {
            checks.note("access", true, () -> "a good token, or none", () -> "no token");
            return Mono.empty();
        }
        if (token == null) {
            throw checks.refuse(
                    "access",
                    "a token",
                    "none",
                    Code.TOKEN_MISSING,
                    "This route needs a token. Send it as 'Authorization: Bearer <token>'.");
        }
        return verifier.verify(token, checks).map(identity -> {
            call.identified(identity);
            revocations.check(identity, checks);
            authorize(identity, rule, checks);
            return identity;
        });
    }

    private static void authorize(VerifiedIdentity caller, AccessRule rule, Checklist checks) {
        if (!rule.issuers().isEmpty()
                && !checks.note(
                        "route's issuers",
                        rule.issuers().contains(caller.issuerName()),
                        () -> "one of " + rule.issuers(),
                        caller::issuerName)) {
            throw new Refusal(
                    Code.ISSUER_NOT_ALLOWED,
                    "This route does not take tokens of the issuer " + caller.issuerName() + ".");
        }
        if (!rule.roles().isEmpty()
                && !checks.note(
                        "roles",
                        !Collections.disjoint(rule.roles(), caller.roles()),
                        () -> "one of " + rule.roles(),
                        () -> Json.quote(caller.roles()))) {
            throw new Refusal(
                    Code.ROLE_MISSING, "This route needs one of these roles: " + String.join(", ", rule.roles()) + ".");
        }
        if (!rule.scopes().isEmpty()
                && !checks.note(
                        "scopes",
                        caller.scopes().containsAll(rule.scopes()),
                        () -> "all of " + rule.scopes(),
                        () -> Json.quote(caller.scopes()))) {
            throw new Refusal(
                    Code.SCOPE_MISSING,
                    "This route needs all of these scopes: " + String.join(", ", rule.scopes()) + ".");
        }
    }
}
