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
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import reactor.core.publisher.Mono;

/** Holds the caller to the route's issuers, then to its roles, then to its scopes. */
public final class CallerRules {
    private CallerRules() {}

    public static void install(Setup setup) {
        Map<String, String> toBeNamed = setup.settings().issuers().stream()
                .filter(IssuerSettings::opensOnlyRoutesThatNameIt)
                .collect(Collectors.toMap(
                        IssuerSettings::name,
                        issuer -> issuer.hasTokens() ? "vouches for workloads, so its tokens" : "has API keys, which"));
        setup.registry().routeSteps.add(route -> {
            AccessRule rule = route.settings.rule();
            if (!rule.issuers().isEmpty()) {
                route.authorizers.add(oneOfIssuers(rule.issuers()));
            } else if (!toBeNamed.isEmpty() && !route.settings.isAny()) {
                route.authorizers.add(noneOfIssuers(toBeNamed));
            }
            Section roles = AccessRule.needing(AccessRule.Access.AUTHENTICATED, route.section, "roles");
            if (roles.isSet()) {
                route.authorizers.add(oneOfRoles(Value.literals(roles.key(), roles.list())));
            }
            if (!rule.scopes().isEmpty()) {
                route.authorizers.add(allOfScopes(rule.scopes()));
            }
        });
    }

    private static Authorizer oneOfIssuers(List<String> issuers) {
        return (access, checks) -> checks.note(
                        "route's issuers",
                        issuers.contains(access.caller().issuerName()),
                        () -> "one of " + issuers,
                        access.caller()::issuerName)
                ? Authorizer.ADMITTED
                : Mono.error(new Refusal(
                        Code.ISSUER_NOT_ALLOWED,
                        "This route does not take tokens of the issuer "
                                + access.caller().issuerName() + "."));
    }

    /** The map has the words that tell why each issuer must be named. */
    private static Authorizer noneOfIssuers(Map<String, String> toBeNamed) {
        return (access, checks) -> !toBeNamed.containsKey(access.caller().issuerName())
                ? Authorizer.ADMITTED
                : Mono.error(checks.refuse(
                        "route's issuers",
                        "an issuer that opens every route, or one that the route names",
                        access.caller().issuerName(),
                        Code.ISSUER_NOT_ALLOWED,
                        "The issuer " + access.caller().issuerName() + " "
                                + toBeNamed.get(access.caller().issuerName())
                                + " open only routes that name it under issuers."));
    }

    private static Authorizer oneOfRoles(List<String> roles) {
        return (access, checks) -> checks.note(
                        "roles",
                        !Collections.disjoint(roles, access.caller().roles()),
                        () -> "one of " + roles,
                        () -> Json.quote(access.caller().roles()))
                ? Authorizer.ADMITTED
                : Mono.error(new Refusal(
                        Code.ROLE_MISSING,
                        "This route needs one of these roles: " + String.join(", ", roles) + "."
                                + hintOnWithheld(access.caller())));
    }

    private static Authorizer allOfScopes(List<String> scopes) {
        return (access, checks) -> checks.note(
                        "scopes",
                        access.caller().scopes().containsAll(scopes),
                        () -> "all of " + scopes,
                        () -> Json.quote(access.caller().scopes()))
                ? Authorizer.ADMITTED
                : Mono.error(new Refusal(
                        Code.SCOPE_MISSING,
                        "This route needs all of these scopes: " + String.join(", ", scopes) + "."));
    }

    /** A sentence for a refusal, since a caller who has the right group has no other way to learn why it does not count. */
    public static String hintOnWithheld(VerifiedIdentity caller) {
        return caller.withheldClaims().isEmpty()
                ? ""
                : " The issuer left " + Json.quote(caller.withheldClaims())
                        + " out of the token (_claim_names or hasgroups), as Entra does with"
                        + " more than 200 groups. Have it send only the groups that are assigned to the application, or application roles.";
    }
}
