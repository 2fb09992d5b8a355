package dev.countersign.decision.internal.rule;

import dev.countersign.decision.internal.issuer.IssuerSettings;
import dev.countersign.decision.internal.pipeline.Authorizer;
import dev.countersign.decision.internal.route.AccessRule;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.settings.Value;
import dev.countersign.decision.internal.setup.Setup;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.util.Collections;
import java.util.List;
import reactor.core.publisher.Mono;

/** Holds the caller to the route's issuers, then to its roles, then to its scopes. */
public final class CallerRules {
    private CallerRules() {}

    public static void install(Setup setup) {
        List<String> ofWorkloads = setup.settings().issuers().stream()
                .filter(IssuerSettings::ofWorkloads)
                .map(IssuerSettings::name)
                .toList();
        setup.registry().routeSteps.add(route -> {
            AccessRule rule = route.settings.rule();
            if (!rule.issuers().isEmpty()) {
                route.authorizers.add(oneOfIssuers(rule.issuers()));
            } else if (!ofWorkloads.isEmpty()) {
                route.authorizers.add(noneOfIssuers(ofWorkloads));
            }
            Section roles = AccessRule.needing(AccessRule.Access.AUTHENTICATED, route.section, "roles");
            if (roles.isSet()) {
                route.authorizers.add(oneOfRoles(Value.warnIfSplit(roles.key(), roles.list())));
            }
            if (!rule.scopes().isEmpty()) {
                route.authorizers.add(allOfScopes(rule.scopes()));
            }
        });
    }

    private static Authorizer oneOfIssuers(List<String> issuers) {
        return (caller, request, variables, checks) -> checks.note(
                        "route's issuers",
                        issuers.contains(caller.issuerName()),
                        () -> "one of " + issuers,
                        caller::issuerName)
                ? Authorizer.ADMITTED
                : Mono.error(new Refusal(
                        Code.ISSUER_NOT_ALLOWED,
                        "This route does not take tokens of the issuer " + caller.issuerName() + "."));
    }

    /** Every pod of a cluster can get a token from an issuer of workloads. */
    private static Authorizer noneOfIssuers(List<String> ofWorkloads) {
        return (caller, request, variables, checks) -> !ofWorkloads.contains(caller.issuerName())
                ? Authorizer.ADMITTED
                : Mono.error(
                        checks.refuse(
                                "route's issuers",
                                "an issuer that vouches for no service's workload, or one that the route names",
                                caller.issuerName(),
                                Code.ISSUER_NOT_ALLOWED,
                                "The issuer " + caller.issuerName()
                                        + " vouches for workloads, so its tokens open only routes that name it under issuers."));
    }

    private static Authorizer oneOfRoles(List<String> roles) {
        return (caller, request, variables, checks) -> checks.note(
                        "roles",
                        !Collections.disjoint(roles, caller.roles()),
                        () -> "one of " + roles,
                        () -> Json.quote(caller.roles()))
                ? Authorizer.ADMITTED
                : Mono.error(new Refusal(
                        Code.ROLE_MISSING, "This route needs one of these roles: " + String.join(", ", roles) + "."));
    }

    private static Authorizer allOfScopes(List<String> scopes) {
        return (caller, request, variables, checks) -> checks.note(
                        "scopes",
                        caller.scopes().containsAll(scopes),
                        () -> "all of " + scopes,
                        () -> Json.quote(caller.scopes()))
                ? Authorizer.ADMITTED
                : Mono.error(new Refusal(
                        Code.SCOPE_MISSING,
                        "This route needs all of these scopes: " + String.join(", ", scopes) + "."));
    }
}
