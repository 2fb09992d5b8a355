package dev.countersign.decision.settings;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.settings.RouteSettings.RateLimit;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads one entry of {@code countersign.routes}. */
final class RouteReader {
    private static final Logger log = LoggerFactory.getLogger(RouteReader.class);

    private RouteReader() {}

    static RouteSettings read(String name, Section route, List<IssuerSettings> issuers, boolean needsUpstream) {
        route.withKeys(
                "path",
                "methods",
                "order",
                "uri",
                "audience",
                "access",
                "issuers",
                "roles",
                "scopes",
                "require",
                "resource",
                "login",
                "token",
                "rate-limit",
                "filters",
                "predicates",
                "health-path",
                "timeout",
                "protocol",
                "affinity",
                "allow-in-path",
                "pass-authorization");
        if (!name.matches("[\\w-]+")) {
            throw route.wrong("a route's name may hold only letters, digits, dashes and underscores");
        }
        RouteSettings read = new RouteSettings(
                name,
                route.key(),
                RouteCriteria.read(route),
                AccessRule.read(route, issuers),
                rateLimit(route.at("rate-limit").withKeys("requests", "per")),
                requireNonNullElse(route.at("audience").text(), name),
                Definitions.filters(route.at("filters")),
                UpstreamSettings.read(route, needsUpstream));
        checkVariables(read);
        return read;
    }

    /** A misspelt variable would refuse every caller. Braces within a longer value may be meant as they are. */
    private static void checkVariables(RouteSettings route) {
        for (String variable : route.rule().variables()) {
            if (route.criteria().pathsThatCapture(variable)
                    < route.criteria().paths().size()) {
                String problem = "{" + variable + "} is not a variable of each of the route's paths, nor of its host";
                if (route.rule().requiresJust(variable)) {
                    throw new SettingsException(route.key() + ".require", problem);
                }
                log.warn("{}.require: {}, so it is compared as it is written", route.key(), problem);
            }
        }
    }

    private static @Nullable RateLimit rateLimit(Section section) {
        if (!section.isSet()) {
            return null;
        }
        Section per = section.at("per");
        if (!per.isSet()) {
            throw per.wrong("it is missing; add the period, such as 1s or 1m");
        }
        return new RateLimit(
                section.value("requests").count(), new Value(per).duration(Duration.ZERO, Duration.ofSeconds(1)));
    }
}
