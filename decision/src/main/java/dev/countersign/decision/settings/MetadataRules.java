package dev.countersign.decision.settings;

import static java.util.Objects.requireNonNullElse;

import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.core.env.AbstractEnvironment;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.MapPropertySource;

/** Reads the rule of an application's own route from that route's {@code metadata.countersign}. */
public final class MetadataRules {
    private MetadataRules() {}

    /** YAML gives nested maps, the Java DSL maps and lists, and service discovery flat names with dots. */
    public static RouteSettings read(String routeId, Map<String, ?> metadata, Settings settings) {
        Map<String, Object> flat = new LinkedHashMap<>();
        // Some registries allow no dot in a name. To pass over countersign-roles would leave its route open.
        metadata.forEach(
                (name, value) -> flatten(name.replaceFirst("(?i)^countersign[-_/]", "countersign."), value, flat));
        // An environment of its own: a placeholder from a registry must not be able to read the application's secrets.
        ConfigurableEnvironment environment = new AbstractEnvironment() {};
        environment.getPropertySources().addFirst(new MapPropertySource("metadata", flat));
        try {
            LoginSettings.refuseInStarter(Section.root(environment).at("login"));
            Section rule = Section.root(environment)
                    .withKeys("audience", "access", "issuers", "roles", "scopes", "require", "resource");
            return RouteSettings.ruleOnly(
                    routeId,
                    rule.key(),
                    AccessRule.read(rule, settings.issuers()),
                    requireNonNullElse(rule.at("audience").text(), routeId));
        } catch (SettingsException wrong) {
            throw new SettingsException("route " + routeId, "metadata." + wrong.getMessage());
        }
    }

    /** What is empty stays as an empty value, which is refused: {@code roles: []} never opens a route. */
    private static void flatten(String name, @Nullable Object value, Map<String, Object> flat) {
        Object parts = value instanceof Object[] array ? Arrays.asList(array) : value;
        if (parts instanceof Map<?, ?> map && !map.isEmpty()) {
            // Spring binds a list inside a map as a map of numbers.
            map.forEach((key, inner) ->
                    flatten(name + (String.valueOf(key).matches("\\d+") ? "[" + key + "]" : "." + key), inner, flat));
        } else if (parts instanceof Collection<?> items && !items.isEmpty()) {
            int index = 0;
            for (Object item : items) {
                flatten(name + "[" + index++ + "]", item, flat);
            }
        } else {
            flat.put(
                    name, parts == null || parts instanceof Map || parts instanceof Collection ? "" : parts.toString());
        }
    }
}
