package dev.countersign.gateway.check;

import dev.countersign.decision.internal.request.Client;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.decision.internal.request.TrustedProxies;
import dev.countersign.decision.internal.request.Urls;
import dev.countersign.tokens.problem.Refusal;
import java.net.URI;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.server.reactive.ServerHttpRequest;

/**
 * How each kind of proxy describes the request that it asks about. Each reads its own headers and no others: a proxy
 * passes on whatever else the client sent, and a client could describe a harmless request there.
 */
enum Protocol {
    NGINX {
        @Override
        Request read(ServerHttpRequest check, TrustedProxies proxies) {
            HttpMethod method = method(check, "X-Original-Method");
            Matcher url = URL.matcher(one(check, "X-Original-URL"));
            if (!url.matches() || !Urls.isHost(url.group(2))) {
                throw Refusal.invalid("X-Original-URL", "must be an absolute URL, such as https://shop.example/orders");
            }
            return request(check, method, url.group(1), url.group(2), target("X-Original-URL", url.group(3)), proxies);
        }
    },
    FORWARD_AUTH {
        @Override
        Request read(ServerHttpRequest check, TrustedProxies proxies) {
            return request(
                    check,
                    method(check, "X-Forwarded-Method"),
                    scheme(check),
                    host(check, "X-Forwarded-Host"),
                    target("X-Forwarded-Uri", one(check, "X-Forwarded-Uri")),
                    proxies);
        }
    },
    ENVOY {
        @Override
        Request read(ServerHttpRequest check, TrustedProxies proxies) {
            URI url = check.getURI();
            return request(
                    check,
                    check.getMethod(),
                    check.getHeaders().containsHeader(PROTO) ? scheme(check) : "http",
                    host(check, HttpHeaders.HOST),
                    url.getRawPath().substring("/envoy".length())
                            + (url.getRawQuery() == null ? "" : "?" + url.getRawQuery()),
                    proxies);
        }
    };

    private static final String PROTO = "X-Forwarded-Proto";
    private static final Pattern URL = Pattern.compile("(?is)(https?)://([^/]*)(/.*)");
    private static final Pattern METHOD = Pattern.compile("[A-Z][A-Z0-9_-]*");
    private static final Pattern SCHEME = Pattern.compile("(?i)(http|ws)s?");
    /** No space, so that two values joined by a comma cannot pass for one, and no #. */
    private static final Pattern TARGET = Pattern.compile("/[^#\\x00-\\x20\\x7f]*");

    /** Throws a refusal that names a header which is missing, doubled or unreadable. */
    abstract Request read(ServerHttpRequest check, TrustedProxies proxies);

    static @Nullable Protocol at(String path) {
        return switch (path) {
            case "/nginx" -> NGINX;
            case "/forward-auth" -> FORWARD_AUTH;
            default -> path.startsWith("/envoy/") ? ENVOY : null;
        };
    }

    private static Request request(
            ServerHttpRequest check,
            HttpMethod method,
            String scheme,
            String host,
            String target,
            TrustedProxies proxies) {
        URI url = URI.create(scheme.toLowerCase(Locale.ROOT).replace("ws", "http") + "://" + host + target);
        HttpHeaders headers = HttpHeaders.copyOf(check.getHeaders());
        headers.set(HttpHeaders.HOST, host);
        return new Request(method, url, headers, Client.behind(check.getRemoteAddress(), url, headers, proxies));
    }

    private static String one(ServerHttpRequest check, String header) {
        List<String> values = check.getHeaders().getOrEmpty(header);
        if (values.size() != 1) {
            throw Refusal.invalid(
                    header, values.isEmpty() ? "is missing; the proxy must set it" : "must be sent once only");
        }
        return values.get(0);
    }

    private static String one(ServerHttpRequest check, String header, Predicate<String> readable, String form) {
        String value = one(check, header);
        if (!readable.test(value)) {
            throw Refusal.invalid(header, "must be " + form);
        }
        return value;
    }

    private static HttpMethod method(ServerHttpRequest check, String header) {
        return HttpMethod.valueOf(one(check, header, METHOD.asMatchPredicate(), "one method in capitals, such as GET"));
    }

    private static String scheme(ServerHttpRequest check) {
        return one(check, PROTO, SCHEME.asMatchPredicate(), "http or https");
    }

    private static String host(ServerHttpRequest check, String header) {
        return one(check, header, Urls::isHost, "one host name, with or without a port");
    }

    private static String target(String header, String written) {
        String target = TARGET.matcher(written).matches() ? Urls.escaped(written) : null;
        if (target == null) {
            throw Refusal.invalid(
                    header,
                    "must have a path that starts with a slash, with no #, no space, and no % but in an escape");
        }
        return target;
    }
}
