package dev.countersign.decision;

import dev.countersign.decision.internal.route.SpringCloudRoutes;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.setup.Mechanism;
import dev.countersign.decision.internal.setup.Settings;
import java.util.List;
import java.util.Map;
import org.springframework.core.env.ConfigurableEnvironment;

/**
 * One reading of the configuration. It is kept only while a snapshot is built from it.
 *
 * @param routes the section of each route under {@code countersign.routes}
 * @param keepsClaims whether a route's authorizers may read any claim
 */
public record Configuration(Section root, Settings settings, Map<String, Section> routes, boolean keepsClaims) {
    /** For the gateway program. */
    public static Configuration read(ConfigurableEnvironment environment) {
        Section root = Section.root(environment);
        Settings settings = Settings.read(root, SpringCloudRoutes.read(environment), Mechanisms.ALL);
        Map<String, Section> routes = root.at("routes").named();
        boolean keepsClaims = routes.values().stream()
                .anyMatch(route -> Mechanisms.KEYS_THAT_READ_CLAIMS.stream()
                        .anyMatch(key -> route.at(key).isSet()));
        return new Configuration(root, settings, routes, keepsClaims);
    }

    /** For an application whose own routes are {@linkplain Policy#compile compiled} as they appear. */
    public static Configuration withoutRoutes(Section root) {
        return new Configuration(root, Settings.read(root, List.of(), Mechanisms.ALL), Map.of(), true);
    }

    /** These keys of a route, and then all that mechanisms add. */
    public static List<String> routeKeys(String common) {
        return Mechanism.keysAt("routes.*.", common, Mechanisms.ALL);
    }
}
