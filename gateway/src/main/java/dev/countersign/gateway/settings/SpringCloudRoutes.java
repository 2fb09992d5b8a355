package dev.countersign.gateway.settings;

import dev.countersign.decision.internal.route.AccessRule;
import dev.countersign.decision.internal.route.RouteCriteria;
import dev.countersign.decision.internal.route.RouteSettings;
import dev.countersign.decision.internal.settings.SettingsException;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.handler.predicate.PredicateDefinition;
import org.springframework.cloud.gateway.route.RouteDefinition;
import org.springframework.core.env.Environment;

/** Routes written in Spring Cloud Gateway's own keys. Each needs a valid token, and has its id as audience. */
final class SpringCloudRoutes {
    private static final String KEY = GatewayProperties.PREFIX + ".routes";

    private SpringCloudRoutes() {}

    /** @param upstreams is given each route's name and upstream */
    static List<RouteSettings> read(Environment environment, BiConsumer<String, UpstreamSettings> upstreams) {

        List<RouteSettings> routes = new ArrayList<>();
        int index = 0;
        for (RouteDefinition definition : LongLists.bind(environment, KEY, RouteDefinition.class)) {
            String key = KEY + "[" + index++ + "]";
            if (definition.isEnabled()) {
                RouteSettings route = route(key, definition);
                routes.add(route);
                upstreams.accept(route.name(), upstream(key, definition));
            }
        }
        return routes;
    }

    private static RouteSettings route(String key, RouteDefinition definition) {
        String id = definition.getId();
        if (id == null || id.isBlank()) {
            throw new SettingsException(
                    key + ".id", "it is missing; add it, since it is the internal token's audience");
        }
        // The first Path predicate becomes the route's paths, so that one matcher ranks all routes.
        List<PredicateDefinition> predicates = new ArrayList<>(definition.getPredicates());
        List<String> paths = List.of("/**");
        for (PredicateDefinition predicate : definition.getPredicates()) {
            if ("Path".equals(predicate.getName())) {
                paths = predicate.getArgs().values().stream()
                        .filter(arg -> !arg.matches("true|false"))
                        .toList();
                predicates.remove(predicate);
                break;
            }
        }
        return new RouteSettings(
                id,
                key,
                new RouteCriteria(
                        definition.getOrder(),
                        RouteCriteria.patterns(key + ".predicates", paths),
                        Set.of(),
                        predicates,
                        Set.of()),
                AccessRule.DEFAULT,
                id);
    }

    private static UpstreamSettings upstream(String key, RouteDefinition definition) {
        String millis = String.valueOf(definition.getMetadata().get("response-timeout"));
        return new UpstreamSettings(
                UpstreamSettings.urls(
                        key + ".uri",
                        Stream.ofNullable(definition.getUri())
                                .map(URI::toString)
                                .toList()),
                null,
                millis.matches("[1-9]\\d{0,9}") ? Duration.ofMillis(Long.parseLong(millis)) : null,
                UpstreamSettings.Protocol.HTTP1,
                UpstreamSettings.Affinity.NONE,
                definition.getFilters());
    }
}
