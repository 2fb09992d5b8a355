package dev.countersign.decision.internal.route;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.internal.issuer.IssuerSettings;
import dev.countersign.decision.internal.settings.Section;
import java.util.List;

/**
 * One route.
 *
 * @param key where it stands in the configuration
 */
public record RouteSettings(String name, String key, RouteCriteria criteria, AccessRule rule, String audience) {
    public static final String KEYS =
            "path methods order predicates allow-in-path audience access issuers scopes pass-authorization "
                    + Resource.KEYS;

    /** Stands in for a route where a credential is checked alone. */
    public static final RouteSettings ANY = ruleOnly("(none)", "", AccessRule.DEFAULT, "(the route's audience)");

    /** Reads one entry of {@code countersign.routes}. */
    public static RouteSettings read(String name, Section route, List<IssuerSettings> issuers) {
        if (!name.matches("[\\w-]+")) {
            throw route.wrong("a route's name may hold only letters, digits, dashes and underscores");
        }
        return new RouteSettings(
                name,
                route.key(),
                RouteCriteria.read(route),
                AccessRule.read(route, issuers),
                requireNonNullElse(route.at("audience").text(), name));
    }

    /** A route of which we know the rule alone, because something else matches and forwards it. */
    public static RouteSettings ruleOnly(String name, String key, AccessRule rule, String audience) {
        return new RouteSettings(name, key, RouteCriteria.NONE, rule, audience);
    }

    public boolean isAny() {
        return equals(ANY);
    }
}
