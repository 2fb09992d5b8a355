package dev.countersign.decision.internal.route;

import dev.countersign.decision.internal.request.Request;
import dev.countersign.tokens.problem.Refusal;
import java.util.List;
import java.util.stream.Collectors;
import org.springframework.http.HttpMethod;

/** Refuses what no route may take: methods that must not reach a service, and paths that it could read otherwise. */
public final class Routable {
    private static final String USUAL_METHODS = "GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS";

    private Routable() {}

    public static void checkMethod(Request request, RouteTable routes) {
        // TRACE would echo the internal token to the client.
        String method = request.method().name();
        if (method.equalsIgnoreCase("TRACE")
                || method.equalsIgnoreCase("TRACK")
                || method.equalsIgnoreCase("CONNECT")) {
            throw Refusal.methodNotAllowed("The gateway never forwards this method.", allow(routes.at(request)));
        }
    }

    /** For a path that the route table has not seen: one that something else matched, or that a filter made. */
    public static void checkPath(String rawPath, RouteSettings route) {
        PathReadings.of(rawPath).demandOnly(route.criteria().allowedInPath());
    }

    /** The {@code Allow} header of a path that these routes take. */
    public static String allow(List<RouteSettings> routes) {
        return routes.isEmpty()
                        || routes.stream()
                                .anyMatch(route -> route.criteria().methods().isEmpty())
                ? USUAL_METHODS
                : routes.stream()
                        .flatMap(route -> route.criteria().methods().stream())
                        .map(HttpMethod::name)
                        .distinct()
                        .collect(Collectors.joining(", "));
    }
}
