package dev.countersign.gateway.settings;

import dev.countersign.decision.internal.route.Definitions;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.settings.SettingsException;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.filter.FilterDefinition;

/**
 * The service behind a route, and the filters on the way to it.
 *
 * @param urls one for each replica; none for a route that we decide on but do not forward
 * @param timeout the longest that an exchange with the service may make no progress; null for the program's default
 */
public record UpstreamSettings(
        List<URI> urls,
        @Nullable String healthPath,
        @Nullable Duration timeout,
        Protocol protocol,
        Affinity affinity,
        List<FilterDefinition> filters) {

    private static final Pattern URL =
            Pattern.compile("(?i)(http|ws)s?://([\\w.-]+|\\[[0-9a-f:.]+])(:(?<port>[1-9]\\d{0,4}))?/?");

    /** What the service is spoken to in. HTTP/2 is by prior knowledge on http, and by ALPN on https. */
    public enum Protocol {
        HTTP1,
        HTTP2
    }

    /** Whether requests go round the replicas, or each caller keeps to one. */
    public enum Affinity {
        NONE,
        CALLER
    }

    static UpstreamSettings read(Section route, boolean needsUrl) {
        String healthPath = route.at("health-path").text();
        if (healthPath != null && !healthPath.matches("/[\\w./~?=&-]*")) {
            throw route.at("health-path").wrong("it must be a path such as /health");
        }
        Section uri = route.at("uri");
        return new UpstreamSettings(
                needsUrl || uri.isSet() ? urls(uri.key(), uri.list()) : List.of(),
                healthPath,
                route.at("timeout").text() == null
                        ? null
                        : route.value("timeout").duration(Duration.ZERO, Duration.ofMillis(100)),
                route.value("protocol").choice(Protocol.HTTP1),
                route.value("affinity").choice(Affinity.NONE),
                Definitions.read(route.at("filters"), FilterDefinition::new, UpstreamSettings::filter));
    }

    static List<URI> urls(String key, List<String> written) {
        if (written.isEmpty()) {
            throw new SettingsException(key, "it is missing; add the service's URL, such as http://127.0.0.1:9000");
        }
        List<URI> urls = new ArrayList<>();
        for (String url : written) {
            // Not left to java.net.URI, which finds no host in the names with underscores that Compose allows.
            Matcher parts = URL.matcher(url);
            if (!parts.matches() || (parts.group("port") != null && Integer.parseInt(parts.group("port")) > 65_535)) {
                throw new SettingsException(
                        key,
                        "a URL must be like http://host:port, with no path or password;"
                                + " for a path use the filter PrefixPath, and for several replicas a list");
            }
            urls.add(URI.create(
                    url.toLowerCase(Locale.ROOT).replaceFirst("^ws", "http").replaceFirst("/$", "")));
        }
        return urls;
    }

    private static FilterDefinition filter(String name, Map<String, String> args) {
        FilterDefinition definition = new FilterDefinition();
        definition.setName(name);
        definition.setArgs(args);
        return definition;
    }
}
