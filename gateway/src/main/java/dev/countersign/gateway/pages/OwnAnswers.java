package dev.countersign.gateway.pages;

import dev.countersign.gateway.edge.AnswerHeaders;
import dev.countersign.gateway.edge.Call;
import dev.countersign.gateway.route.RouteTable;
import dev.countersign.gateway.settings.CorsSettings;
import dev.countersign.gateway.settings.Settings;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.keys.SigningKeys;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.HttpStatus;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.cors.reactive.CorsUtils;
import reactor.core.publisher.Mono;

/** The requests that are answered before any route is looked for. */
public final class OwnAnswers {
    private static final String PUBLIC_KEYS = "/.well-known/countersign/jwks.json";
    private static final Set<String> DOCS = Set.of(
            "/docs",
            "/docs/",
            "/docs/docs.js",
            "/docs/apis.json",
            "/docs/swagger-ui.css",
            "/docs/swagger-ui-bundle.js");

    private final CorsSettings cors;
    private final SigningKeys keys;
    private final RouteTable routes;
    private final AnswerHeaders headers;
    private final Map<String, Page> docs;

    public OwnAnswers(Settings settings, SigningKeys keys, RouteTable routes, AnswerHeaders headers) {
        this.cors = settings.cors();
        this.keys = keys;
        this.routes = routes;
        this.headers = headers;
        this.docs = settings.apis().isEmpty() ? Map.of() : docs(settings.apis());
    }

    private static Map<String, Page> docs(Map<String, String> apis) {
        return DOCS.stream().collect(Collectors.toMap(path -> path, path -> switch (path) {
            case "/docs", "/docs/" -> Page.of("pages/docs.html");
            case "/docs/apis.json" -> Page.json(Json.write(apis));
            default -> Page.of(path.replace("/docs/", "pages/"));
        }));
    }

    /** Whether the request is for one of the gateway's own pages. */
    public static boolean isPage(ServerHttpRequest request, Settings settings) {
        String path = request.getURI().getRawPath();
        return reads(request) && (path.equals(PUBLIC_KEYS) || (!settings.apis().isEmpty() && DOCS.contains(path)));
    }

    private static boolean reads(ServerHttpRequest request) {
        return request.getMethod().equals(HttpMethod.GET) || request.getMethod().equals(HttpMethod.HEAD);
    }

    /** The answer, or null if the request is one for a route. */
    public @Nullable Mono<Void> to(Call call) {
        ServerHttpRequest request = call.request();
        if (CorsUtils.isPreFlightRequest(request)) {
            return preflight(call);
        }
        if (!reads(request)) {
            return null;
        }
        String path = request.getURI().getRawPath();
        Page page = path.equals(PUBLIC_KEYS) ? Page.json(keys.publicKeys()) : docs.get(path);
        if (page == null) {
            return null;
        }
        call.exchange().getResponse().getHeaders().setCacheControl("no-cache");
        headers.addTo(call);
        return page.writeTo(call.exchange().getResponse());
    }

    private Mono<Void> preflight(Call call) {
        HttpHeaders asked = call.request().getHeaders();
        HttpMethod method = asked.getAccessControlRequestMethod();
        if (!cors.allows(String.valueOf(asked.getOrigin()))) {
            throw new Refusal(Code.ORIGIN_NOT_ALLOWED, "This origin is not among the gateway's cors.allowed-origins.");
        }
        if (method == null || !routes.mayTake(call.request(), method)) {
            throw new Refusal(Code.NOT_FOUND, "No route takes the method and path that this preflight asks about.");
        }
        ServerHttpResponse response = call.exchange().getResponse();
        response.setStatusCode(HttpStatus.NO_CONTENT);
        response.getHeaders().setAccessControlAllowMethods(List.of(method));
        if (!asked.getAccessControlRequestHeaders().isEmpty()) {
            response.getHeaders().setAccessControlAllowHeaders(asked.getAccessControlRequestHeaders());
        }
        response.getHeaders().setAccessControlMaxAge(Duration.ofMinutes(10));
        response.getHeaders()
                .setVary(List.of(
                        HttpHeaders.ORIGIN,
                        HttpHeaders.ACCESS_CONTROL_REQUEST_METHOD,
                        HttpHeaders.ACCESS_CONTROL_REQUEST_HEADERS));
        headers.addTo(call);
        return response.setComplete();
    }
}
