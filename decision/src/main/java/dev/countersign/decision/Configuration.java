package dev.countersign.decision;

import dev.countersign.decision.internal.pipeline.Components;
import dev.countersign.decision.internal.route.ReportOnly;
import dev.countersign.decision.internal.route.RouteSettings;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.setup.Settings;
import java.util.List;
import java.util.Map;

/**
 * One reading of the configuration. It is kept only while a snapshot is built from it.
 *
 * @param routes the section of each route under {@code countersign.routes}
 * @param keepsClaims whether authorizers may read any claim
 * @param components those of the snapshot, to which a door may add its own settings
 */
public record Configuration(
        Section root,
        Settings settings,
        Map<String, Section> routes,
        boolean keepsClaims,
        ReportOnly reportOnly,
        Components components) {
    /** For the gateway program, which reads the door's keys itself. They are written as in {@code reload routes.*.uri}. */
    public static Configuration withRoutes(Section root, List<RouteSettings> otherRoutes, String doorKeys) {
        Map<String, Section> routes = root.at("routes").named();
        String keys = String.join(" ", Mechanisms.KEYS, ReportOnly.KEYS, doorKeys);
        Settings settings = Settings.read(root, routes, otherRoutes, keys, Mechanisms.ISSUER_KEYS);

        // After a reload, an issuer's new allow must find the claims of streams that are already open.
        boolean keepsClaims = root.value("reload").flag()
                || readsClaims("routes.*.", routes)
                || readsClaims("issuers.*.", root.at("issuers").named());
        return new Configuration(
                root,
                settings,
                routes,
                keepsClaims,
                ReportOnly.read(root, routes, settings.routes()),
                new Components());
    }

    private static boolean readsClaims(String level, Map<String, Section> sections) {
        return Settings.keysAt(level, "", Mechanisms.KEYS_THAT_READ_CLAIMS).stream()
                .anyMatch(key -> sections.values().stream()
                        .anyMatch(section -> section.at(key).isSet()));
    }

    /** For an application whose own routes are {@linkplain Policy#compile compiled} as they appear. */
    public static Configuration withoutRoutes(Section root) {
        return new Configuration(
                root,
                Settings.read(root, Map.of(), List.of(), Mechanisms.KEYS, Mechanisms.ISSUER_KEYS),
                Map.of(),
                true,
                ReportOnly.OFF,
                new Components());
    }

    /** These keys of a route, and then all that mechanisms add. */
    public static List<String> routeKeys(String common) {
        return Settings.keysAt("routes.*.", common, Mechanisms.KEYS);
    }
}
