package dev.countersign.gateway.settings;

import static java.util.Objects.requireNonNull;

import dev.countersign.decision.Configuration;
import dev.countersign.decision.Policy;
import dev.countersign.decision.internal.route.RouteSettings;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.gateway.visitor.PageFrame;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.core.env.ConfigurableEnvironment;

/**
 * The program's own settings. They are read with the decision's, and travel in the same snapshot.
 *
 * @param upstreams by the name of their route
 * @param apis the OpenAPI documents that {@code /docs} shows, by name
 * @param hasServices whether any service may ask for tokens
 */
public record GatewaySettings(
        Map<String, UpstreamSettings> upstreams,
        TrafficLimits limits,
        Map<String, String> apis,
        @Nullable InetSocketAddress checkPort,
        boolean hasServices,
        boolean reload,
        boolean accessLog,
        boolean explainPage,
        PageFrame frame) {
    private static final String KEYS =
            "access-log error-page explain-page docs check reload routes.*.uri routes.*.filters"
                    + " routes.*.health-path routes.*.timeout routes.*.protocol routes.*.affinity";

    public static GatewaySettings of(Policy policy) {
        return policy.components().get(GatewaySettings.class);
    }

    /** Reads the whole configuration, or throws a {@link SettingsException}. */
    public static Configuration read(ConfigurableEnvironment environment) {
        return read(Section.root(environment), environment);
    }

    public static Configuration read(Section root, ConfigurableEnvironment environment) {
        Map<String, UpstreamSettings> upstreams = new HashMap<>();
        Configuration read = Configuration.withRoutes(root, SpringCloudRoutes.read(environment, upstreams::put), KEYS);
        InetSocketAddress checkPort = CheckPortSettings.read(root.at("check"));
        read.routes().forEach((name, route) -> upstreams.put(name, UpstreamSettings.read(route, checkPort == null)));
        read.components()
                .add(new GatewaySettings(
                        upstreams,
                        TrafficLimits.read(root.at("limits")),
                        apis(root.at("docs").withKeys("apis").at("apis")),
                        checkPort,
                        !root.at("services").named().isEmpty(),
                        root.value("reload").flag(),
                        root.value("access-log").flag(),
                        !root.at("explain-page").isSet()
                                || root.value("explain-page").flag(),
                        PageFrame.read(root.at("error-page"))));
        return read;
    }

    private static Map<String, String> apis(Section section) {
        Map<String, String> apis = new LinkedHashMap<>();
        section.named().forEach((name, path) -> {
            if (!path.required().matches("/[^/\\\\].*")) {
                throw path.wrong("it must be a path on this gateway, such as /openapi/orders");
            }
            apis.put(name, path.required());
        });
        return apis;
    }

    public UpstreamSettings upstreamOf(RouteSettings route) {
        return requireNonNull(upstreams.get(route.name()));
    }
}
