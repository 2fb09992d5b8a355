package dev.countersign.gateway.pages;

import dev.countersign.decision.Policy;
import dev.countersign.decision.exchange.ServiceTokens;
import dev.countersign.decision.request.Request;
import dev.countersign.decision.settings.OwnKeys;
import dev.countersign.decision.settings.Settings;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.keys.SigningKeys;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpMethod;

/** The pages that are served before any route is looked for. */
public final class OwnPages {
    private static final Set<String> DOCS = Set.of(
            "/docs",
            "/docs/",
            "/docs/docs.js",
            "/docs/apis.json",
            "/docs/swagger-ui.css",
            "/docs/swagger-ui-bundle.js");

    private final SigningKeys keys;
    private final Map<String, Page> docs;

    public OwnPages(Settings settings, SigningKeys keys) {
        this.keys = keys;
        this.docs = settings.apis().isEmpty() ? Map.of() : docs(settings.apis());
    }

    private static Map<String, Page> docs(Map<String, String> apis) {
        return DOCS.stream().collect(Collectors.toMap(path -> path, path -> switch (path) {
            case "/docs", "/docs/" -> Page.of("pages/docs.html");
            case "/docs/apis.json" -> Page.json(Json.write(apis));
            default -> Page.of(path.replace("/docs/", "pages/"));
        }));
    }

    /** Whether the request is for one of the gateway's own pages, or for one of its endpoints. */
    public static boolean isPage(Request request, Policy policy) {
        Settings settings = policy.settings();
        String path = request.path();
        return ServiceTokens.isServedAt(path, settings)
                || policy.logoutEndpoint().serves(path)
                || (settings.hasLogin() && LoginEndpoints.serves(path))
                || policy.protectedResources().metadataFor(request) != null
                || (reads(request)
                        && (path.equals(OwnKeys.PUBLISHED_AT)
                                || (!settings.apis().isEmpty() && DOCS.contains(path))));
    }

    private static boolean reads(Request request) {
        return request.method().equals(HttpMethod.GET) || request.method().equals(HttpMethod.HEAD);
    }

    /** Null if the request is one for the decision. */
    public @Nullable Page find(Request request) {
        if (!reads(request)) {
            return null;
        }
        return request.path().equals(OwnKeys.PUBLISHED_AT) ? Page.json(keys.publicKeys()) : docs.get(request.path());
    }
}
