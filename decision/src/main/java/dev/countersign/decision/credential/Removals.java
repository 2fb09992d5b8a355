package dev.countersign.decision.credential;

import dev.countersign.decision.request.Request;
import dev.countersign.decision.settings.RouteSettings;
import dev.countersign.decision.settings.TokenCarriers;
import java.net.URI;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.util.StringUtils;

/**
 * What a service must not get, besides the client's {@code Authorization}: its token in other places, and headers that
 * would change the request after it was judged.
 *
 * @param tokenHeaders of all routes, as are the cookies: a browser sends its cookie to every path, and a client may send
 *     its header likewise
 */
public record Removals(
        Set<String> tokenHeaders,
        Set<String> tokenCookies,
        @Nullable String tokenParameter) {
    private static final Pattern OVERRIDES = Pattern.compile(
            "x[-_](http[-_])?method([-_]override)?|x[-_](original|rewrite)[-_]ur[il]", Pattern.CASE_INSENSITIVE);

    public static Removals of(List<RouteSettings> routes) {
        return new Removals(names(routes, TokenCarriers::header), names(routes, TokenCarriers::cookie), null);
    }

    private static Set<String> names(List<RouteSettings> routes, Function<TokenCarriers, @Nullable String> place) {
        return routes.stream()
                .map(route -> place.apply(route.rule().carriers()))
                .filter(Objects::nonNull)
                .collect(Collectors.toUnmodifiableSet());
    }

    public Removals on(RouteSettings route) {
        String parameter = route.rule().carriers().query();
        return parameter == null ? this : new Removals(tokenHeaders, tokenCookies, parameter);
    }

    /** Whether frameworks let this header change the method or the path. CGI-style servers read _ as a dash. */
    public static boolean isOverride(CharSequence header) {
        return OVERRIDES.matcher(header).matches();
    }

    /** The headers to take out of this request. */
    public List<String> headersIn(HttpHeaders headers) {
        return Stream.concat(
                        tokenHeaders.stream().filter(headers::containsHeader),
                        headers.headerNames().stream().filter(Removals::isOverride))
                .toList();
    }

    /** The one {@code Cookie} header that is left of these; empty if there is none. */
    public String keptCookies(List<String> cookieHeaders) {
        return Arrays.stream(StringUtils.tokenizeToStringArray(String.join(";", cookieHeaders), ";"))
                .filter(cookie -> tokenCookies.stream().noneMatch(name -> holds(cookie, name)))
                .collect(Collectors.joining("; "));
    }

    /** Cookie parsers also start a new cookie after a comma, a space or a closing quote. */
    private static boolean holds(String cookie, String name) {
        return Arrays.stream(StringUtils.tokenizeToStringArray(cookie, ", \t\""))
                .anyMatch(pair -> pair.equals(name) || pair.startsWith(name + "="));
    }

    /** The path and query without the token; null if they stay as they are. Other parameters keep their bytes. */
    public @Nullable String keptTarget(URI url) {
        if (tokenParameter == null || url.getRawQuery() == null) {
            return null;
        }
        String kept = Arrays.stream(url.getRawQuery().split("&", -1))
                .filter(pair -> !Request.nameOfParameter(pair).equals(tokenParameter))
                .collect(Collectors.joining("&"));
        return url.getRawPath() + (kept.isEmpty() ? "" : "?" + kept);
    }
}
