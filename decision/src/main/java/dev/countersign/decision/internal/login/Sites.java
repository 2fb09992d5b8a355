package dev.countersign.decision.internal.login;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.internal.request.PublicOrigins;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.decision.internal.request.Urls;
import dev.countersign.decision.internal.route.RouteBuilder;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.setup.Settings;
import dev.countersign.tokens.keys.KeyAddresses;
import java.net.URI;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The sites of {@code public-url}. Each has its own cookies and callback, and is another site to the next. */
final class Sites {

    private final PublicOrigins origins;
    private final Map<String, Site> byOrigin = new LinkedHashMap<>();
    private final Site first;

    /** Browsers keep a secure cookie only from https, and must come back to where they got it. */
    Sites(Section publicUrl, Settings settings) {
        this.origins = settings.publicUrls();
        if (origins.all().isEmpty()) {
            throw publicUrl.wrong(
                    "it is missing, and login needs it; add the URL that browsers use, such as https://app.example");
        }
        for (String origin : origins.all()) {
            if (!KeyAddresses.isSecureInBrowsers(URI.create(origin))) {
                throw publicUrl.wrong(
                        "login needs https, or anyone on the way could take the session; only loopback may be plain http");
            }
            byOrigin.put(origin, new Site(origin, settings.cors()));
        }
        this.first = byOrigin.values().iterator().next();
    }

    Collection<Site> all() {
        return byOrigin.values();
    }

    boolean areSeveral() {
        return byOrigin.size() > 1;
    }

    /** The one on the request's host, else the first. */
    Site of(Request request) {
        return areSeveral() ? requireNonNullElse(at(request), first) : first;
    }

    /** The site that the browser is known to be at, or null. A login that starts anywhere else would not find its cookie again. */
    @Nullable
    Site at(Request request) {
        String listed = origins.listedFor(request.client());
        if (listed != null) {
            return byOrigin.get(listed);
        }
        // A proxy on this machine, such as nginx by default, may send our own address as Host.
        return !areSeveral() && isLoopback(Urls.withoutPort(request.client().host())) && !isLoopback(first.host())
                ? first
                : null;
    }

    private static boolean isLoopback(String host) {
        return host.matches("(?i)(.+\\.)?localhost|127(\\.\\d+){3}|\\[::1]");
    }

    /** Where this route's logins go when they start at a host that is not listed. Empty if it takes no listed host. */
    Optional<Site> homeOf(RouteBuilder route) {
        return all().stream()
                .filter(site -> route.settings.criteria().mayTakeHost(site.host()))
                .findFirst();
    }
}
