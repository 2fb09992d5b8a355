package dev.countersign.gateway.explain;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.internal.dpop.DpopAuthenticator;
import dev.countersign.decision.internal.request.Client;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.decision.internal.request.TrustedProxies;
import dev.countersign.decision.internal.request.Urls;
import dev.countersign.tokens.problem.Refusal;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;

/**
 * A token, and the request to try it on.
 *
 * @param request such as {@code GET /books}; blank to check the token alone
 * @param headers lines such as {@code Host: shop.example}, for routes with predicates
 */
public record Question(String token, String request, List<String> headers) {
    private static final Pattern REQUEST = Pattern.compile(
            "(?:(?<method>[A-Za-z]+)\\s+)?(?:(?<scheme>https?)://(?<host>[^/?\\s]+)|(?=/))(?<target>\\S*)");

    private static final String BEFORE_THE_SCHEME = "(?is)^[\"']?(authorization:\\s*)?";

    /** The token as people paste it: with a line end, quotes, or the header's name and scheme before it. */
    String bareToken() {
        return token.strip()
                .replaceFirst(BEFORE_THE_SCHEME + "((bearer|dpop)\\s+)?", "")
                .replaceFirst("[\"']$", "");
    }

    boolean hasRequest() {
        return !request.isBlank();
    }

    /** As if it came from this machine. */
    public Request asRequest(TrustedProxies trustedProxies) {
        Matcher parts = REQUEST.matcher(hasRequest() ? request.strip() : "/");
        if (!parts.matches()) {
            throw Refusal.invalid("request", "must be a method and a path, such as 'GET /books'");
        }
        HttpHeaders all = new HttpHeaders();
        for (String line : headers) {
            String[] pair = line.split(":", 2);
            if (pair.length != 2) {
                throw Refusal.invalid("header", "must be like 'Host: shop.example'");
            }
            all.add(pair[0].strip(), pair[1].strip());
        }
        if (!bareToken().isEmpty()) {
            boolean bound = token.strip().matches(BEFORE_THE_SCHEME + "dpop\\s.*")
                    || (all.containsHeader(DpopAuthenticator.DPOP)
                            && !token.strip().matches(BEFORE_THE_SCHEME + "bearer\\s.*"));
            all.set(HttpHeaders.AUTHORIZATION, (bound ? DpopAuthenticator.DPOP : "Bearer") + " " + bareToken());
        }
        String host = requireNonNullElse(
                parts.group("host"), requireNonNullElse(all.getFirst(HttpHeaders.HOST), "localhost"));
        if (!Urls.isHost(host)) {
            throw Refusal.invalid(
                    parts.group("host") == null ? "header" : "request",
                    "Host must be a host name, with or without a port");
        }
        all.set(HttpHeaders.HOST, host);
        String target = Urls.escaped(new String(parts.group("target").getBytes(UTF_8), ISO_8859_1));
        if (target == null) {
            throw Refusal.invalid("request", "has a character that must be percent-encoded");
        }
        URI url = URI.create(requireNonNullElse(parts.group("scheme"), "http") + "://" + host
                + (target.startsWith("/") ? "" : "/") + target);
        return new Request(
                HttpMethod.valueOf(
                        requireNonNullElse(parts.group("method"), "GET").toUpperCase(Locale.ROOT)),
                url,
                all,
                Client.of(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), url, all, trustedProxies));
    }

    @Override
    public String toString() {
        return "a question about a token";
    }
}
