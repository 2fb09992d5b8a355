package dev.countersign.gateway.admit;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.gateway.edge.Call;
import dev.countersign.gateway.settings.CorsSettings;
import dev.countersign.gateway.settings.TokenCarriers;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpCookie;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.server.reactive.ServerHttpRequest;

/** Finds the token in a request (RFC 6750, section 2), in the places that its route allows. */
final class IncomingToken {
    private static final String BEARER = "Bearer";
    private static final Set<HttpMethod> SAFE = Set.of(HttpMethod.GET, HttpMethod.HEAD, HttpMethod.OPTIONS);

    private IncomingToken() {}

    /** The {@code Authorization} header. Two are refused on every route: hops would not agree on which counts. */
    static @Nullable String authorization(ServerHttpRequest request) {
        return single(request.getHeaders().get(HttpHeaders.AUTHORIZATION), HttpHeaders.AUTHORIZATION);
    }

    /** A cookie counts only when the client named no token itself, since browsers send cookies unasked. */
    static @Nullable String find(Call call, @Nullable String authorization, TokenCarriers carriers, CorsSettings cors) {
        ServerHttpRequest request = call.request();
        String token = authorization == null ? null : afterBearer(authorization);
        if (carriers.header() != null) {
            String value = single(request.getHeaders().get(carriers.header()), carriers.header());
            token = either(token, value == null ? null : requireNonNullElse(afterBearer(value), value));
        }
        if (carriers.query() != null) {
            token = either(token, single(request.getQueryParams().get(carriers.query()), carriers.query()));
        }
        if (token == null && carriers.cookie() != null) {
            HttpCookie cookie = single(request.getCookies().get(carriers.cookie()), carriers.cookie());
            if (cookie != null && !cookie.getValue().isEmpty()) {
                checkOrigin(call, cors);
                return cookie.getValue();
            }
        }
        return token;
    }

    private static @Nullable String afterBearer(String value) {
        boolean bearer = value.regionMatches(true, 0, BEARER, 0, BEARER.length())
                && (value.length() == BEARER.length() || Character.isWhitespace(value.charAt(BEARER.length())));
        if (!bearer) {
            return null;
        }
        int from = BEARER.length();
        while (from < value.length() && Character.isWhitespace(value.charAt(from))) {
            from++;
        }
        return value.substring(from);
    }

    /** Any site can make a browser send the cookie; only the Origin header tells which one did. */
    private static void checkOrigin(Call call, CorsSettings cors) {
        if (SAFE.contains(call.request().getMethod()) && !call.isWebSocket()) {
            return;
        }
        String origin = call.request().getHeaders().getOrigin();
        if (origin == null
                || origin.equals("*")
                || !(origin.equalsIgnoreCase(call.client().origin())
                        || cors.origins().contains(origin))) {
            throw new Refusal(
                    Code.ORIGIN_NOT_ALLOWED,
                    "With the token in a cookie, this request needs an Origin header that is this site or an allowed one.");
        }
    }

    private static @Nullable String either(@Nullable String one, @Nullable String other) {
        if (one != null && other != null) {
            throw Refusal.invalid("token", "must be sent in one place only");
        }
        return one != null ? one : other;
    }

    private static <T> @Nullable T single(@Nullable List<T> values, String name) {
        if (values != null && values.size() > 1) {
            throw Refusal.invalid(name, "must be sent once only");
        }
        return values == null || values.isEmpty() ? null : values.get(0);
    }
}
