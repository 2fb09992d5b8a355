package dev.countersign.decision.settings;

import static java.util.Objects.requireNonNullElse;

import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.filter.FilterDefinition;
import org.springframework.cloud.gateway.handler.predicate.PredicateDefinition;
import org.springframework.http.HttpMethod;
import org.springframework.web.util.pattern.PathPattern;
import org.springframework.web.util.pattern.PathPatternParser;
import org.springframework.web.util.pattern.PatternParseException;

/**
 * One route.
 *
 * @param key where it stands in the configuration
 * @param order as Spring Cloud Gateway's: the lowest wins
 * @param methods none means all
 * @param upstreams none for a route that we decide on but do not forward
 * @param timeout the longest that an exchange with the upstream may make no progress
 */
public record RouteSettings(
        String name,
        String key,
        int order,
        List<PathPattern> paths,
        Set<HttpMethod> methods,
        List<PredicateDefinition> predicates,
        AccessRule rule,
        @Nullable RateLimit rateLimit,
        String audience,
        List<FilterDefinition> filters,
        List<URI> upstreams,
        @Nullable String healthPath,
        Duration timeout) {
    static final Duration DEFAULT_TIMEOUT = Duration.ofSeconds(30);

    private static final Pattern URL =
            Pattern.compile("(?i)(http|ws)s?://([\\w.-]+|\\[[0-9a-f:.]+])(:(?<port>[1-9]\\d{0,4}))?/?");

    private static final List<String> METHODS = List.of(
            "GET",
            "HEAD",
            "POST",
            "PUT",
            "PATCH",
            "DELETE",
            "OPTIONS",
            "QUERY",
            "PROPFIND",
            "PROPPATCH",
            "MKCOL",
            "COPY",
            "MOVE",
            "LOCK",
            "UNLOCK",
            "REPORT",
            "SEARCH",
            "PURGE");

    /** So many requests in each period, for each caller. */
    public record RateLimit(int requests, Duration per) {}

    static RouteSettings read(String name, Section route, List<IssuerSettings> issuers, boolean needsUpstream) {
        route.withKeys(
                "path",
                "methods",
                "order",
                "uri",
                "audience",
                "access",
                "issuers",
                "roles",
                "scopes",
                "require",
                "token",
                "rate-limit",
                "filters",
                "predicates",
                "health-path",
                "timeout");
        if (!name.matches("[\\w-]+")) {
            throw route.wrong("a route's name may hold only letters, digits, dashes and underscores");
        }
        String healthPath = route.at("health-path").text();
        if (healthPath != null && !healthPath.matches("/[\\w./~?=&-]*")) {
            throw route.at("health-path").wrong("it must be a path such as /health");
        }
        RouteSettings read = new RouteSettings(
                name,
                route.key(),
                route.value("order").integer(),
                patterns(route.at("path").key(), route.at("path").list()),
                methods(route.at("methods")),
                definitions(route.at("predicates"), PredicateDefinition::new, RouteSettings::predicate),
                AccessRule.read(route, issuers),
                rateLimit(route.at("rate-limit").withKeys("requests", "per")),
                requireNonNullElse(route.at("audience").text(), name),
                definitions(route.at("filters"), FilterDefinition::new, RouteSettings::filter),
                needsUpstream || route.at("uri").isSet()
                        ? upstreams(route.at("uri").key(), route.at("uri").list())
                        : List.of(),
                healthPath,
                route.value("timeout").duration(DEFAULT_TIMEOUT, Duration.ofMillis(100)));
        read.checkVariables();
        return read;
    }

    /** A route of which we know the rule alone, because something else matches and forwards it. */
    public static RouteSettings ruleOnly(String name, String key, AccessRule rule, String audience) {
        return new RouteSettings(
                name,
                key,
                0,
                List.of(),
                Set.of(),
                List.of(),
                rule,
                null,
                audience,
                List.of(),
                List.of(),
                null,
                DEFAULT_TIMEOUT);
    }

    /** A misspelt variable would refuse every caller. */
    private void checkVariables() {
        String hosts = predicates.stream()
                .flatMap(predicate -> predicate.getArgs().values().stream())
                .collect(Collectors.joining());
        for (String value :
                rule.claims().values().stream().flatMap(List::stream).toList()) {
            String variable = AccessRule.variableIn(value);
            Pattern named = Pattern.compile("\\{\\*?" + Pattern.quote(String.valueOf(variable)) + "[:}]");
            if (variable != null
                    && !paths.stream()
                            .allMatch(path -> named.matcher(path + hosts).find())) {
                throw new SettingsException(
                        key + ".require", value + " is not a variable of each of the route's paths, nor of its host");
            }
        }
    }

    /** A closing slash does not count, here as in a request. */
    public static PathPattern pattern(String written) {
        return PathPatternParser.defaultInstance.parse(written.replaceFirst("(?<=.)/$", ""));
    }

    static List<PathPattern> patterns(String key, List<String> written) {
        if (written.isEmpty()) {
            throw new SettingsException(key, "it is missing; add a pattern such as /orders/**");
        }
        List<PathPattern> patterns = new ArrayList<>();
        for (String pattern : written) {
            try {
                if (!pattern.startsWith("/")) {
                    throw new SettingsException(key, pattern + " must start with a slash");
                }
                patterns.add(pattern(pattern));
            } catch (PatternParseException wrong) {
                throw new SettingsException(key, pattern + " is not a path pattern: " + wrong.getMessage());
            }
        }
        return patterns;
    }

    static List<URI> upstreams(String key, List<String> written) {
        if (written.isEmpty()) {
            throw new SettingsException(key, "it is missing; add the service's URL, such as http://127.0.0.1:9000");
        }
        List<URI> upstreams = new ArrayList<>();
        for (String url : written) {
            // Not left to java.net.URI, which finds no host in the names with underscores that Compose allows.
            Matcher parts = URL.matcher(url);
            if (!parts.matches() || (parts.group("port") != null && Integer.parseInt(parts.group("port")) > 65_535)) {
                throw new SettingsException(
                        key,
                        "a URL must be like http://host:port, with no path or password;"
                                + " for a path use the filter PrefixPath, and for several replicas a list");
            }
            upstreams.add(URI.create(
                    url.toLowerCase(Locale.ROOT).replaceFirst("^ws", "http").replaceFirst("/$", "")));
        }
        return upstreams;
    }

    /** HEAD goes with GET: services serve it with the same code, so it must not fall to a laxer route. */
    private static Set<HttpMethod> methods(Section section) {
        Set<HttpMethod> methods = new LinkedHashSet<>();
        for (String written : section.list()) {
            if (!METHODS.contains(written.toUpperCase(Locale.ROOT))) {
                throw section.wrong(written + " is not a method that can be routed; choose from " + METHODS);
            }
            methods.add(HttpMethod.valueOf(written.toUpperCase(Locale.ROOT)));
        }
        if (methods.contains(HttpMethod.GET)) {
            methods.add(HttpMethod.HEAD);
        }
        return methods;
    }

    private static @Nullable RateLimit rateLimit(Section section) {
        if (!section.isSet()) {
            return null;
        }
        Section per = section.at("per");
        if (!per.isSet()) {
            throw per.wrong("it is missing; add the period, such as 1s or 1m");
        }
        return new RateLimit(
                section.value("requests").count(), new Value(per).duration(Duration.ZERO, Duration.ofSeconds(1)));
    }

    /** Spring Cloud Gateway's two spellings: {@code Name=a, b}, or {@code name} and {@code args}. */
    private static <T> List<T> definitions(
            Section list, Function<String, T> shortForm, BiFunction<String, Map<String, String>, T> longForm) {
        List<T> definitions = new ArrayList<>();
        for (Section item : list.items()) {
            if (item.isValue()) {
                String text = item.textWithPatterns();
                if (!text.isEmpty()) {
                    definitions.add(
                            text.indexOf('=') > 0
                                    ? shortForm.apply(text)
                                    : longForm.apply(text, new LinkedHashMap<>()));
                }
            } else {
                Map<String, String> args = new LinkedHashMap<>();
                item.withKeys("name", "args")
                        .at("args")
                        .byLiteralName(false)
                        .forEach((name, values) -> args.put(name, String.join(",", values)));
                definitions.add(longForm.apply(item.at("name").required(), args));
            }
        }
        return definitions;
    }

    private static PredicateDefinition predicate(String name, Map<String, String> args) {
        PredicateDefinition definition = new PredicateDefinition();
        definition.setName(name);
        definition.setArgs(args);
        return definition;
    }

    private static FilterDefinition filter(String name, Map<String, String> args) {
        FilterDefinition definition = new FilterDefinition();
        definition.setName(name);
        definition.setArgs(args);
        return definition;
    }
}
