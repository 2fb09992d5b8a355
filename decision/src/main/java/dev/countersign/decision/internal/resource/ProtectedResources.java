package dev.countersign.decision.internal.resource;

import dev.countersign.decision.internal.issuer.IssuerSettings;
import dev.countersign.decision.internal.pipeline.OwnEndpoint;
import dev.countersign.decision.internal.request.Client;
import dev.countersign.decision.internal.request.Urls;
import dev.countersign.decision.internal.route.AccessRule;
import dev.countersign.decision.internal.route.Resource;
import dev.countersign.decision.internal.route.RouteSettings;
import dev.countersign.decision.internal.setup.Setup;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpMethod;

/** Knows every {@code resource} that some route has, and publishes their metadata. */
public final class ProtectedResources implements OwnEndpoint {
    private static final Set<HttpMethod> METHODS = Set.of(HttpMethod.GET, HttpMethod.HEAD, HttpMethod.OPTIONS);

    private final List<IssuerSettings> issuers;
    private volatile Set<String> audiences = Set.of();
    private volatile Map<String, Map<String, Response>> byPathAndHost = Map.of();

    private ProtectedResources(List<IssuerSettings> issuers) {
        this.issuers = issuers;
    }

    public static void install(Setup setup) {
        ProtectedResources resources =
                setup.components().add(new ProtectedResources(setup.settings().issuers()));
        resources.learn(setup.settings().routes());
        setup.registry().endpoints.add(resources);
    }

    /** The gateway starter calls this again whenever its application's routes change. */
    public void learn(Collection<RouteSettings> routes) {
        Map<Resource, List<AccessRule>> rules = new LinkedHashMap<>();
        for (RouteSettings route : routes) {
            Resource resource = route.rule().resource();
            if (resource != null) {
                rules.computeIfAbsent(resource, first -> new ArrayList<>()).add(route.rule());
            }
        }
        Set<String> all = new HashSet<>();
        Map<String, Map<String, Response>> byPath = new HashMap<>();
        rules.forEach((resource, ofRoutes) -> {
            all.addAll(resource.audiences());
            byPath.computeIfAbsent(withoutClosingSlash(resource.metadataPath()), first -> new HashMap<>())
                    .putIfAbsent(hostIn(resource.origin()), Metadata.of(resource, ofRoutes, issuers));
        });
        audiences = Set.copyOf(all);
        byPathAndHost = Map.copyOf(byPath);
    }

    /** The audiences that name one of the resources. A token for one of them opens no other route. */
    public Set<String> audiences() {
        return audiences;
    }

    /** The host counts only where it must, since a proxy may have changed it. */
    @Override
    public @Nullable Response find(HttpMethod method, String path, Supplier<Client> client) {
        Map<String, Response> byHost = byPathAndHost.isEmpty() ? null : byPathAndHost.get(withoutClosingSlash(path));
        if (byHost == null || !METHODS.contains(method)) {
            return null;
        }
        String asked = hostIn(client.get().origin());
        return byHost.size() == 1
                ? byHost.values().iterator().next()
                : byHost.getOrDefault(asked, byHost.get(Urls.withoutPort(asked)));
    }

    private static String hostIn(String origin) {
        return origin.substring(origin.indexOf("://") + 3).toLowerCase(Locale.ROOT);
    }

    private static String withoutClosingSlash(String path) {
        return path.endsWith("/") ? path.substring(0, path.length() - 1) : path;
    }
}
