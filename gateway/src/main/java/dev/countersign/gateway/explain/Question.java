package dev.countersign.gateway.explain;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.countersign.gateway.edge.Client;
import dev.countersign.tokens.problem.Refusal;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.web.util.UriUtils;

/**
 * A token, and the request to try it on.
 *
 * @param request such as {@code GET /books}; blank to check the token alone
 * @param headers lines such as {@code Host: shop.example}, for routes with predicates
 */
record Question(String token, String request, List<String> headers) {
    private static final Pattern REQUEST = Pattern.compile("(?:([A-Za-z]+)\\s+)?((?:/|https?://)\\S*)");

    /** What browsers do not escape and the gateway takes, but {@link URI} does not. */
    private static final Pattern LEFT_BARE = Pattern.compile("[\"<>\\\\^`{|}]");

    /** The token as people paste it: with a line end, quotes, or the header's name and scheme before it. */
    String bareToken() {
        return token.strip()
                .replaceFirst("(?i)^[\"']?(authorization:\\s*)?(bearer\\s+)?", "")
                .replaceFirst("[\"']$", "");
    }

    boolean hasRequest() {
        return !request.isBlank();
    }

    DryRequest asRequest() {
        Matcher parts = REQUEST.matcher(hasRequest() ? request.strip() : "/");
        HttpHeaders all = new HttpHeaders();
        for (String line : headers) {
            String[] pair = line.split(":", 2);
            if (pair.length != 2) {
                throw Refusal.invalid("header", "must be like 'Host: shop.example'");
            }
            all.add(pair[0].strip(), pair[1].strip());
        }
        if (!bareToken().isEmpty()) {
            all.set(HttpHeaders.AUTHORIZATION, "Bearer " + bareToken());
        }
        String host = requireNonNullElse(all.getFirst(HttpHeaders.HOST), "localhost");
        if (!Client.isHost(host)) {
            throw Refusal.invalid("header", "Host must be a host name, with or without a port");
        }
        try {
            if (parts.matches()) {
                String target =
                        LEFT_BARE.matcher(parts.group(2)).replaceAll(bare -> UriUtils.encode(bare.group(), UTF_8));
                URI uri = new URI(target.startsWith("/") ? "http://" + host + target : target);
                if (Client.isHost(String.valueOf(uri.getRawAuthority()))) {
                    all.set(HttpHeaders.HOST, uri.getRawAuthority());
                    return new DryRequest(
                            HttpMethod.valueOf(
                                    requireNonNullElse(parts.group(1), "GET").toUpperCase(Locale.ROOT)),
                            uri,
                            all);
                }
            }
        } catch (URISyntaxException unreadable) {
            throw Refusal.invalid("request", "has a character that must be percent-encoded");
        }
        throw Refusal.invalid("request", "must be a method and a path, such as 'GET /books'");
    }

    @Override
    public String toString() {
        return "a question about a token";
    }
}
