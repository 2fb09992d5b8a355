package dev.countersign.decision.internal.pipeline;

import dev.countersign.decision.internal.request.Request;
import java.net.URI;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.StringJoiner;
import java.util.StringTokenizer;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.util.StringUtils;

/**
 * What a service must not get: the places in which routes take a credential, and headers that would change the request
 * after it was judged. A token that a client puts anywhere else, such as into the body, passes.
 *
 * @param tokenHeaders of all routes, as are the cookies and subprotocols: a browser sends its cookie to every path, and a
 *     client may send the others likewise
 * @param ownCookies those of browser login, which are among the token cookies, and which no service may set either
 * @param identityHeaders those in which any route tells its service who is calling
 * @param holdsOwnSecret tells the texts with a credential that only this gateway can verify, such as an API key
 */
public record Removals(
        Set<String> tokenHeaders,
        Set<String> tokenCookies,
        Set<String> ownCookies,
        Set<String> tokenSubprotocols,
        HeaderNames identityHeaders,
        Predicate<String> holdsOwnSecret,
        @Nullable String tokenParameter,
        OwnAuthorization authorization) {
    private static final Pattern LIKE_A_TOKEN = Pattern.compile("(?<![\\w-])ey[\\w-]{10,}+\\.[\\w-]*+\\.");

    private static final Pattern OVERRIDES = Pattern.compile(
            "x[-_](http[-_])?method([-_]override)?|x[-_](original|rewrite)[-_]ur[il]", Pattern.CASE_INSENSITIVE);

    /** Collects the places in which any route takes a credential. */
    public static final class Builder {
        public final Set<String> headers = new HashSet<>();
        public final Set<String> cookies = new HashSet<>();
        public final Set<String> ownCookies = new HashSet<>();
        public final Set<String> subprotocols = new HashSet<>();

        public final HeaderNames identityHeaders = new HeaderNames();

        public final List<Predicate<String>> ownSecrets = new ArrayList<>();

        public boolean holdsOwnSecret(String text) {
            return ownSecrets.stream().anyMatch(kind -> kind.test(text));
        }

        public Removals build() {
            cookies.addAll(ownCookies);
            return new Removals(
                    Set.copyOf(headers),
                    Set.copyOf(cookies),
                    Set.copyOf(ownCookies),
                    Set.copyOf(subprotocols),
                    identityHeaders,
                    this::holdsOwnSecret,
                    null,
                    OwnAuthorization.REMOVED);
        }
    }

    /** The same, with what differs from route to route. */
    public Removals on(@Nullable String parameter, OwnAuthorization own) {
        return new Removals(
                tokenHeaders,
                tokenCookies,
                ownCookies,
                tokenSubprotocols,
                identityHeaders,
                holdsOwnSecret,
                parameter,
                own);
    }

    /**
     * The same for report-only, where the service still checks the client's credential itself. Only what is of no use to
     * the service, and must never reach it, is taken out: the gateway's own cookies and secrets.
     */
    public Removals sparing(Request request) {
        Predicate<String> isOurs =
                header -> request.headers().getOrEmpty(header).stream().anyMatch(holdsOwnSecret);
        String query = request.url().getRawQuery();
        return new Removals(
                tokenHeaders.stream().filter(isOurs).collect(Collectors.toSet()),
                isOurs.test(HttpHeaders.COOKIE) ? tokenCookies : ownCookies,
                ownCookies,
                isOurs.test(Request.SUBPROTOCOLS) ? tokenSubprotocols : Set.of(),
                identityHeaders,
                holdsOwnSecret,
                query != null && holdsOwnSecret.test(query) ? tokenParameter : null,
                isOurs.test(HttpHeaders.AUTHORIZATION) ? authorization : OwnAuthorization.PASSED);
    }

    /** The client's own {@code Authorization} if the service is to get it, else null. */
    public @Nullable String keptAuthorization(Request request) {
        String value = request.headers().getFirst(HttpHeaders.AUTHORIZATION);
        return value != null && authorization.passes(value, holdsOwnSecret) ? value : null;
    }

    /** The subprotocols on offer, without a token. The name before it stays: a browser needs one to be chosen. */
    public List<String> keptSubprotocols(Request request) {
        List<String> offered = request.subprotocols();
        return tokenSubprotocols.isEmpty()
                ? offered
                : IntStream.range(0, offered.size())
                        .filter(at -> at == 0 || !tokenSubprotocols.contains(offered.get(at - 1)))
                        .mapToObj(offered::get)
                        .filter(entry -> !LIKE_A_TOKEN.matcher(entry).find() && !holdsOwnSecret.test(entry))
                        .toList();
    }

    /** Whether frameworks let this header change the method or the path. CGI-style servers read _ as a dash. */
    public static boolean isOverride(CharSequence header) {
        return OVERRIDES.matcher(header).matches();
    }

    /** The headers to take out of this request. */
    public List<String> headersIn(HttpHeaders headers) {
        return Stream.concat(
                        tokenHeaders.stream().filter(headers::containsHeader),
                        headers.headerNames().stream()
                                .filter(name -> isOverride(name) || identityHeaders.contains(name)))
                .toList();
    }

    /** The one {@code Cookie} header that is left of these; empty if there is none. */
    public String keptCookies(List<String> cookieHeaders) {
        StringJoiner kept = new StringJoiner("; ");
        for (String cookie : StringUtils.tokenizeToStringArray(String.join(";", cookieHeaders), ";")) {
            if (!holdsAny(cookie, tokenCookies)) {
                kept.add(cookie);
            }
        }
        return kept.toString();
    }

    /** Whether this {@code Set-Cookie} would put a session of the service's choice into the browser. */
    public boolean setsOwnCookie(String header) {
        // Browsers send a cookie that has no name as its value alone.
        return holdsAny(header.split(";", 2)[0].replaceFirst("^\\s*=", ""), ownCookies);
    }

    /** Cookie parsers also start a new cookie after a comma, a space or a closing quote. */
    private static boolean holdsAny(String cookie, Set<String> names) {
        for (StringTokenizer pairs = new StringTokenizer(cookie, ", \t\""); pairs.hasMoreTokens(); ) {
            String pair = pairs.nextToken().trim();
            int equals = pair.indexOf('=');
            if (names.contains(equals < 0 ? pair : pair.substring(0, equals))) {
                return true;
            }
        }
        return false;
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
