package dev.countersign.decision.credential;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.request.Request;
import dev.countersign.decision.settings.CorsSettings;
import dev.countersign.decision.settings.TokenCarriers;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Finds a bearer token (RFC 6750) in the places that the route allows. */
public record BearerTokens(CorsSettings cors) {
    private static final String BEARER = "Bearer";

    /** A cookie counts only when the client named no token itself, since browsers send cookies unasked. */
    @Nullable
    String find(Request request, @Nullable String inAuthorization, TokenCarriers carriers) {
        String token = inAuthorization;
        if (carriers.header() != null) {
            String value = single(request.headers().get(carriers.header()), carriers.header());
            token = either(token, value == null ? null : requireNonNullElse(tokenIn(value), value));
        }
        if (carriers.query() != null) {
            token = either(token, single(request.queryParameters(carriers.query()), carriers.query()));
        }
        if (carriers.subprotocol() != null) {
            token = either(token, after(carriers.subprotocol(), request.subprotocols()));
        }
        if (token == null && carriers.cookie() != null) {
            String cookie = single(request.cookies(carriers.cookie()), carriers.cookie());
            if (cookie != null && !cookie.isEmpty()) {
                checkOrigin(request);
                return cookie;
            }
        }
        return token;
    }

    /** A browser can put nothing else into a WebSocket's handshake: {@code new WebSocket(url, [name, token])}. */
    private static @Nullable String after(String name, List<String> offered) {
        int at = offered.indexOf(name);
        if (at != offered.lastIndexOf(name)) {
            throw Refusal.invalid(Request.SUBPROTOCOLS, "must name " + name + " once only");
        }
        return at < 0 || at + 1 == offered.size() ? null : offered.get(at + 1);
    }

    /** The token in an {@code Authorization} header; null if that is of another scheme. */
    public static @Nullable String tokenIn(@Nullable String authorization) {
        return afterScheme(BEARER, authorization);
    }

    static @Nullable String afterScheme(String scheme, @Nullable String value) {
        if (value == null
                || !value.regionMatches(true, 0, scheme, 0, scheme.length())
                || (value.length() > scheme.length() && !Character.isWhitespace(value.charAt(scheme.length())))) {
            return null;
        }
        int from = scheme.length();
        while (from < value.length() && Character.isWhitespace(value.charAt(from))) {
            from++;
        }
        return value.substring(from);
    }

    /** Any site can make a browser send the cookie; only the Origin header tells which one did. */
    private void checkOrigin(Request request) {
        if (request.onlyReads()) {
            return;
        }
        String origin = request.headers().getOrigin();
        if (origin == null
                || origin.equals("*")
                || !(origin.equalsIgnoreCase(request.client().origin())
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

    static <T> @Nullable T single(@Nullable List<T> values, String name) {
        if (values != null && values.size() > 1) {
            throw Refusal.invalid(name, "must be sent once only");
        }
        return values == null || values.isEmpty() ? null : values.get(0);
    }
}
