package dev.countersign.decision.settings;

import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.util.ClassUtils;

/**
 * The gateway's configuration, apart from its own keys, which {@code explain} must work without.
 *
 * @param publicUrl the scheme and host by which clients reach the gateway, if they are known
 * @param apis the OpenAPI documents that {@code /docs} shows, by name
 * @param rulesReadClaims whether a route may have {@code require}, so that identities must keep their claims
 */
public record Settings(
        InternalSettings internal,
        List<IssuerSettings> issuers,
        Map<String, ServiceSettings> services,
        List<RouteSettings> routes,
        CorsSettings cors,
        TrustedProxies trustedProxies,
        Limits limits,
        @Nullable String publicUrl,
        @Nullable URI redis,
        Map<String, String> apis,
        @Nullable InetSocketAddress checkPort,
        boolean reload,
        boolean accessLog,
        boolean explainPage,
        boolean rulesReadClaims) {

    /** For the gateway program. */
    public static Settings read(ConfigurableEnvironment environment) {
        Section root = Section.root(environment)
                .withKeys(
                        "secrets",
                        "secret-file",
                        "internal",
                        "issuers",
                        "services",
                        "routes",
                        "cors",
                        "trusted-proxies",
                        "trusted-headers",
                        "access-log",
                        "explain-page",
                        "limits",
                        "public-url",
                        "redis",
                        "docs",
                        "check",
                        "reload");
        InetSocketAddress checkPort = CheckPortSettings.read(root.at("check"));
        InternalSettings internal = InternalSettings.read(root.at("internal"));
        Limits limits = Limits.read(root.at("limits"));
        List<IssuerSettings> issuers = IssuerSettings.readAll(
                root.at("issuers"), internal, !root.at("services").named().isEmpty());
        List<RouteSettings> routes = new ArrayList<>();
        root.at("routes")
                .named()
                .forEach((name, route) -> routes.add(RouteReader.read(name, route, issuers, checkPort == null)));
        routes.addAll(SpringCloudRoutes.read(environment));
        IssuerSettings.checkAudiences(root.at("issuers"), issuers, routes);
        if (routes.stream().map(RouteSettings::name).distinct().count() < routes.size()) {
            throw root.at("routes").wrong("two routes have one name; rename one");
        }
        for (RouteSettings route : routes) {
            if (issuers.isEmpty() && route.rule().access() != AccessRule.Access.PUBLIC) {
                throw root.at("issuers").wrong("there is none, so no one could use " + route.key() + "; add an issuer");
            }
        }
        String publicUrl = PublicUrls.origin(root.at("public-url"));
        if (issuers.stream().anyMatch(issuer -> issuer.login() != null)) {
            LoginSettings.checkPublicUrl(root.at("public-url"), publicUrl);
        }
        return new Settings(
                internal,
                issuers,
                ServiceSettings.readAll(root.at("services"), issuers),
                List.copyOf(routes),
                CorsSettings.read(root.at("cors")),
                TrustedProxies.read(root),
                limits,
                publicUrl,
                redis(root),
                apis(root.at("docs").withKeys("apis").at("apis")),
                checkPort,
                root.value("reload").flag(),
                root.value("access-log").flag(),
                !root.at("explain-page").isSet() || root.value("explain-page").flag(),
                routes.stream().anyMatch(route -> !route.rule().claims().isEmpty()));
    }

    /** For an application that has routes of its own, whose rules {@link MetadataRules} reads as they appear. */
    public static Settings readWithoutRoutes(ConfigurableEnvironment environment) {
        Section root = Section.root(environment);
        if (root.at("routes").isSet()) {
            throw root.at("routes")
                    .wrong("routes stay this application's own; put each rule into its route's metadata.countersign");
        }
        root.withKeys(
                "secrets",
                "secret-file",
                "internal",
                "issuers",
                "trusted-proxies",
                "trusted-headers",
                "limits",
                "public-url",
                "redis");
        InternalSettings internal = InternalSettings.read(root.at("internal"));
        root.at("issuers").named().values().forEach(issuer -> LoginSettings.refuseInStarter(issuer.at("login")));
        List<IssuerSettings> issuers = IssuerSettings.readAll(root.at("issuers"), internal, /* servicesAct= */ false);
        if (issuers.isEmpty()) {
            throw root.at("issuers").wrong("there is none, so no one could use a route; add an issuer");
        }
        IssuerSettings.checkAudiences(root.at("issuers"), issuers, List.of());
        return new Settings(
                internal,
                issuers,
                Map.of(),
                List.of(),
                new CorsSettings(Set.of(), false, ""),
                TrustedProxies.read(root),
                Limits.read(root.at("limits")),
                PublicUrls.origin(root.at("public-url")),
                redis(root),
                Map.of(),
                null,
                false,
                false,
                false,
                true);
    }

    public boolean hasLogin() {
        return issuers.stream().anyMatch(issuer -> issuer.login() != null);
    }

    private static @Nullable URI redis(Section root) {
        Section section = root.at("redis").withKeys("uri").at("uri").unlessEmpty();
        String text = section.text();
        if (text != null && !ClassUtils.isPresent("io.lettuce.core.RedisClient", Settings.class.getClassLoader())) {
            throw section.wrong("it needs Lettuce; add the dependency io.lettuce:lettuce-core");
        }
        try {
            if (text == null || text.matches("rediss?(-sentinel)?://.+")) {
                return text == null ? null : new URI(text);
            }
        } catch (URISyntaxException malformed) {
            throw section.wrong("it is not a valid URL; percent-encode special characters in its password");
        }
        throw section.wrong(
                "it must look like redis://host:6379, or rediss://:password@host:6379 for TLS, or redis-sentinel://host:26379#primary");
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

    /** The URL of Redis may hold a password. */
    @Override
    public String toString() {
        return "settings of " + issuers.size() + " issuer(s) and " + routes.size() + " route(s)";
    }
}
