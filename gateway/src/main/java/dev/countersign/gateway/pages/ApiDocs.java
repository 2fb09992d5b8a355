package dev.countersign.gateway.pages;

import static java.util.Objects.requireNonNull;

import dev.countersign.decision.Policy;
import dev.countersign.decision.internal.login.BrowserLogin;
import dev.countersign.gateway.settings.GatewaySettings;
import dev.countersign.tokens.Json;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.springframework.http.server.reactive.ServerHttpResponse;
import reactor.core.publisher.Mono;

/** {@code /docs}, which shows the OpenAPI documents of the services. */
public record ApiDocs(Map<String, Page> byPath) {
    static final Set<String> PATHS = Set.of(
            "/docs",
            "/docs/",
            "/docs/docs.js",
            "/docs/apis.json",
            "/docs/logins.json",
            "/docs/swagger-ui.css",
            "/docs/swagger-ui-bundle.js");

    public static ApiDocs of(Policy policy) {
        Map<String, String> apis = GatewaySettings.of(policy).apis();
        BrowserLogin login = policy.components().find(BrowserLogin.class);
        List<String> logins = login == null ? List.of() : login.onAllRoutes();
        return new ApiDocs(
                apis.isEmpty()
                        ? Map.of()
                        : PATHS.stream().collect(Collectors.toMap(path -> path, path -> switch (path) {
                            case "/docs", "/docs/" -> Page.of("pages/docs.html");
                            case "/docs/apis.json" -> Page.json(Json.write(apis));
                            case "/docs/logins.json" -> Page.json(Json.write(logins));
                            default -> Page.of(path.replace("/docs/", "pages/"));
                        })));
    }

    public Mono<Void> respond(String path, ServerHttpResponse response) {
        response.getHeaders().setCacheControl("no-cache");
        return requireNonNull(byPath.get(path)).writeTo(response);
    }
}
