package dev.countersign.decision.internal.route;

import dev.countersign.decision.internal.settings.SettingsException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.cloud.gateway.handler.predicate.PredicateDefinition;
import org.springframework.http.HttpMethod;
import org.springframework.web.util.pattern.PathPattern;

/** Finds routes that can never match, because another takes all of their requests. The dead one might be the guarded one. */
final class Overlaps {
    private static final Logger log = LoggerFactory.getLogger(Overlaps.class);
    private static final String ANY_METHOD = "any";

    private final Map<Requests, RouteSettings> taken = new HashMap<>();
    private final Map<List<?>, RouteSettings> takenAtOrder = new HashMap<>();

    private record Requests(String shape, String method, List<PredicateDefinition> predicates) {}

    /** Call it for each path of each route, in the order in which they are tried. */
    void check(PathPattern pattern, RouteSettings route) {
        RouteCriteria criteria = route.criteria();
        String shape = Specificity.shape(pattern);
        List<String> methods = criteria.methods().isEmpty()
                ? List.of(ANY_METHOD)
                : criteria.methods().stream().map(HttpMethod::name).toList();
        if (criteria.predicates().isEmpty()) {
            refuseTie(pattern, route, shape, methods);
        }
        List<RouteSettings> takers = methods.stream()
                .map(method -> takerOf(shape, method, criteria.predicates()))
                .filter(Objects::nonNull)
                .toList();
        if (takers.size() == methods.size() && !takers.get(0).name().equals(route.name())) {
            log.warn(
                    "{}.path: route {} never gets a request to {}, since route {} comes first and takes them all",
                    route.key(),
                    route.name(),
                    pattern,
                    takers.get(0).name());
        }
        // Routes with the same weight are meant to share their requests.
        if (criteria.predicates().stream().noneMatch(predicate -> "Weight".equals(predicate.getName()))) {
            methods.forEach(method -> taken.putIfAbsent(new Requests(shape, method, criteria.predicates()), route));
        }
    }

    /** Nothing would say which of the two is meant to win. */
    private void refuseTie(PathPattern pattern, RouteSettings route, String shape, List<String> methods) {
        for (String method : methods) {
            // A route for HEAD alone may stand beside one for GET.
            boolean impliedHead = method.equals("HEAD") && methods.contains("GET");
            RouteSettings other =
                    takenAtOrder.put(List.of(route.criteria().order(), shape, method, impliedHead), route);
            if (other != null && !other.name().equals(route.name())) {
                throw new SettingsException(
                        route.key() + ".path",
                        "route " + other.name() + " takes the same requests to " + pattern
                                + "; tell the two apart by path, methods or predicates");
            }
        }
    }

    /** An earlier route with this path or a {@code /**} above it, whose method and predicates ask no more than these. */
    private @Nullable RouteSettings takerOf(String shape, String method, List<PredicateDefinition> predicates) {
        List<String> shapes = new ArrayList<>(List.of(shape, shape + "/**"));
        for (int slash = shape.indexOf('/'); slash >= 0; slash = shape.indexOf('/', slash + 1)) {
            shapes.add(shape.substring(0, slash) + "/**");
        }
        for (String wider : shapes) {
            for (String methods : List.of(method, ANY_METHOD)) {
                RouteSettings taker = taken.getOrDefault(
                        new Requests(wider, methods, predicates), taken.get(new Requests(wider, methods, List.of())));
                if (taker != null) {
                    return taker;
                }
            }
        }
        return null;
    }
}
