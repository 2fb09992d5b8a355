package dev.countersign.service.access;

import dev.countersign.service.settings.Endpoint;
import java.util.List;
import java.util.stream.Stream;
import org.springframework.boot.web.server.context.WebServerApplicationContext;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.server.ServerWebExchange;

/** What needs no token: the service's list, and health and metrics (no other actuator) on a management port. */
final class PublicEndpoints {
    private final List<Endpoint> listed;
    private final List<Endpoint> monitoring;

    PublicEndpoints(List<Endpoint> listed, String actuatorPath) {
        this.listed = listed;
        this.monitoring = Stream.of("/health/**", "/prometheus", "/metrics/**", "/info")
                .map(path -> Endpoint.parse("GET " + actuatorPath.replaceAll("/$", "") + path))
                .toList();
    }

    boolean include(ServerWebExchange exchange) {
        return matches(listed, exchange.getRequest())
                || (WebServerApplicationContext.hasServerNamespace(exchange.getApplicationContext(), "management")
                        && matches(monitoring, exchange.getRequest()));
    }

    private static boolean matches(List<Endpoint> endpoints, ServerHttpRequest request) {
        return endpoints.stream()
                .anyMatch(endpoint ->
                        endpoint.matches(request.getMethod(), request.getPath().pathWithinApplication()));
    }
}
