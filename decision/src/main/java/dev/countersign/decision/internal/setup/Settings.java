package dev.countersign.decision.internal.setup;

import dev.countersign.decision.internal.issuer.IssuerSettings;
import dev.countersign.decision.internal.mint.InternalSettings;
import dev.countersign.decision.internal.request.CorsSettings;
import dev.countersign.decision.internal.request.PublicOrigins;
import dev.countersign.decision.internal.request.TrustedProxies;
import dev.countersign.decision.internal.route.AccessRule;
import dev.countersign.decision.internal.route.RouteSettings;
import dev.countersign.decision.internal.settings.Limits;
import dev.countersign.decision.internal.settings.PublicUrls;
import dev.countersign.decision.internal.settings.Section;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ClassUtils;
import org.springframework.util.StringUtils;

/**
 * The configuration that all mechanisms share. It leaves out the signing keys, which {@code explain} must work without.
 *
 * @param publicUrls by which clients reach the gateway
 */
public record Settings(
        InternalSettings internal,
        List<IssuerSettings> issuers,

        List<RouteSettings> routes,
        CorsSettings cors,
        TrustedProxies trustedProxies,
        Limits limits,
        PublicOrigins publicUrls,
        @Nullable URI redis) {
    private static final String KEYS =
            "secrets secret-file internal issuers routes cors trusted-proxies trusted-headers limits public-url redis";

    /**
     * Refuses a key that is neither its own nor among the further ones, such as {@code services routes.*.roles}.
     *
     * @param withoutTokens each of these keys makes an issuer one that has no tokens
     */
    public static Settings read(
            Section root,
            Map<String, Section> ownRoutes,
            List<RouteSettings> otherRoutes,
            String furtherKeys,
            List<String> withoutTokens) {
        root.withKeys(keysAt("", KEYS, furtherKeys));

        InternalSettings internal = InternalSettings.read(root.at("internal"));
        Limits limits = Limits.read(root.at("limits"));
        List<IssuerSettings> issuers = IssuerSettings.readAll(
                root, keysAt("issuers.*.", IssuerSettings.KEYS, furtherKeys), withoutTokens, internal);
        List<String> routeKeys = keysAt("routes.*.", RouteSettings.KEYS, furtherKeys);
        List<RouteSettings> routes = new ArrayList<>();
        ownRoutes.forEach((name, route) -> routes.add(RouteSettings.read(name, route.withKeys(routeKeys), issuers)));
        routes.addAll(otherRoutes);
        checkAudiences(root.at("issuers"), issuers, routes);
        if (routes.stream().map(RouteSettings::name).distinct().count() < routes.size()) {
            throw root.at("routes").wrong("two routes have one name; rename one");
        }
        for (RouteSettings route : routes) {
            if (issuers.isEmpty() && route.rule().access() != AccessRule.Access.PUBLIC) {
                throw root.at("issuers").wrong("there is none, so no one could use " + route.key() + "; add an issuer");
            }
        }
        return new Settings(
                internal,
                issuers,
                List.copyOf(routes),
                CorsSettings.read(root.at("cors")),
                TrustedProxies.read(root),
                limits,
                new PublicOrigins(PublicUrls.origins(root.at("public-url"))),
                redis(root));
    }

    /** The keys that are known at one level, such as {@code routes.*.}: the common ones, then the further ones there. */
    public static List<String> keysAt(String level, String common, String further) {
        Stream<String> added = Stream.of(further.split(" "))
                .filter(key -> key.matches(Pattern.quote(level) + "[^.]+"))
                .map(key -> key.substring(level.length()));
        return Stream.concat(Stream.of(StringUtils.tokenizeToStringArray(common, " ")), added)
                .toList();
    }

    /** An issuer with no audience of its own must be of use for logins, or to some route with a resource. */
    private static void checkAudiences(Section all, List<IssuerSettings> issuers, List<RouteSettings> routes) {
        for (IssuerSettings issuer : issuers) {
            if (issuer.onlyForResources()
                    && !issuer.hasLogin()
                    && routes.stream()
                            .map(RouteSettings::rule)
                            .noneMatch(rule -> rule.resource() != null
                                    && rule.issuersAmong(issuers).contains(issuer))) {
                throw all.at(issuer.name())
                        .at("audiences")
                        .wrong("it is missing, so tokens meant for any other service would pass; add"
                                + " your API's audience or, if the tokens have no aud, claims under require");
            }
        }
    }

    public boolean hasLogin() {
        return issuers.stream().anyMatch(IssuerSettings::hasLogin);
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

    /** The URL of Redis may hold a password. */
    @Override
    public String toString() {
        return "settings of " + issuers.size() + " issuer(s) and " + routes.size() + " route(s)";
    }
}
