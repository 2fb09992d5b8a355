package dev.countersign.gateway.forward;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.gateway.edge.Call;
import dev.countersign.gateway.edge.Client;
import dev.countersign.gateway.mint.InternalToken;
import dev.countersign.gateway.settings.RouteSettings;
import dev.countersign.tokens.problem.RequestIds;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.util.AsciiString;
import java.net.URI;
import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.util.StringUtils;
import org.springframework.web.server.ServerWebExchange;

/** Turns the client's request into the service's: out go its token and its claims about itself, in go ours. */
final class OutgoingRequests {
    private static final AsciiString FOR = AsciiString.cached("X-Forwarded-For");
    private static final AsciiString PROTO = AsciiString.cached("X-Forwarded-Proto");
    private static final AsciiString HOST = AsciiString.cached("X-Forwarded-Host");
    private static final AsciiString PORT = AsciiString.cached("X-Forwarded-Port");
    private static final AsciiString FORWARDED = AsciiString.cached("Forwarded");
    private static final AsciiString REQUEST_ID = AsciiString.cached(RequestIds.HEADER);
    private static final AsciiString TRACE_PARENT = AsciiString.cached("traceparent");
    private static final Pattern TRACE =
            Pattern.compile("(?!ff)[0-9a-f]{2}-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}(-.{1,256})?");

    /** Frameworks let these change the method or the path after the gateway has judged them. */
    private static final Pattern OVERRIDES =
            Pattern.compile("x-(http-)?method(-override)?|x-(original|rewrite)-ur[il]");

    private static final Pattern ABOUT_THE_CLIENT = Pattern.compile("x-forwarded.*|x-(real|client|cluster-client)-ip");

    // Of all routes: a browser sends its cookie to every path, and a client may send its header likewise.
    private final Set<String> tokenHeaders = new HashSet<>();
    private final Set<String> tokenCookies = new HashSet<>();

    OutgoingRequests(List<RouteSettings> routes) {
        for (RouteSettings route : routes) {
            Optional.ofNullable(route.rule().carriers().header()).ifPresent(tokenHeaders::add);
            Optional.ofNullable(route.rule().carriers().cookie()).ifPresent(tokenCookies::add);
        }
    }

    /** Edits the headers where they are; the exchange is another one only if the query had to change. */
    ServerWebExchange prepare(Call call, RouteSettings route, @Nullable InternalToken token) {
        HttpHeaders headers = call.nettyRequest().requestHeaders();
        // First, or a client could name our headers in Connection and have them dropped.
        HopByHop.removeNamedInConnection(headers);
        removeClaims(headers, call.client().viaTrustedProxy());
        removeTokens(headers);
        if (token != null) {
            headers.set(HttpHeaderNames.AUTHORIZATION, token.authorization());
        }
        describe(call.client(), headers);
        headers.set(REQUEST_ID, call.requestId());
        String trace = headers.get(TRACE_PARENT);
        if (trace == null || !TRACE.matcher(trace).matches()) {
            // Flagged as sampled: services that follow their parent's choice would otherwise record nothing.
            String id = RequestIds.create();
            headers.set(TRACE_PARENT, "00-" + id + "-" + id.substring(16) + "-01")
                    .remove("tracestate");
        }
        String parameter = route.rule().carriers().query();
        return parameter == null ? call.exchange() : withoutParameter(call.exchange(), parameter);
    }

    private static void removeClaims(HttpHeaders headers, boolean trusted) {
        List<CharSequence> unwanted = new ArrayList<>(0);
        for (Iterator<Map.Entry<CharSequence, CharSequence>> all = headers.iteratorCharSequence(); all.hasNext(); ) {
            CharSequence name = all.next().getKey();
            if (name.charAt(0) == 'x' || name.charAt(0) == 'X') {
                // CGI-style servers read an underscore as a dash.
                String written = name.toString().toLowerCase(Locale.ROOT);
                String plain = written.replace('_', '-');
                if (OVERRIDES.matcher(plain).matches()
                        || (!(trusted && plain.equals(written))
                                && ABOUT_THE_CLIENT.matcher(plain).matches())) {
                    unwanted.add(name);
                }
            }
        }
        unwanted.forEach(headers::remove);
    }

    private void removeTokens(HttpHeaders headers) {
        headers.remove(HttpHeaderNames.AUTHORIZATION);
        tokenHeaders.forEach(headers::remove);
        if (tokenCookies.isEmpty() || !headers.contains(HttpHeaderNames.COOKIE)) {
            return;
        }
        String kept = Arrays.stream(StringUtils.tokenizeToStringArray(
                        String.join(";", headers.getAll(HttpHeaderNames.COOKIE)), ";"))
                .filter(cookie -> tokenCookies.stream().noneMatch(name -> holds(cookie, name)))
                .collect(Collectors.joining("; "));
        headers.remove(HttpHeaderNames.COOKIE);
        if (!kept.isEmpty()) {
            headers.set(HttpHeaderNames.COOKIE, kept);
        }
    }

    /** Cookie parsers also start a new cookie after a comma, a space or a closing quote. */
    private static boolean holds(String cookie, String name) {
        return Arrays.stream(StringUtils.tokenizeToStringArray(cookie, ", \t\""))
                .anyMatch(pair -> pair.equals(name) || pair.startsWith(name + "="));
    }

    private static void describe(Client client, HttpHeaders headers) {
        String address = client.address();
        headers.set(FOR, client.hops().size() == 1 ? address : String.join(", ", client.hops()))
                .set(PROTO, client.scheme())
                .set(HOST, client.host())
                .set(PORT, Integer.toString(client.port()))
                .set(
                        FORWARDED,
                        "for=" + (address.indexOf(':') < 0 ? address : "\"[" + address + "]\"") + ";proto="
                                + client.scheme() + ";host=\"" + client.host() + "\"");
    }

    /** The other parameters keep their bytes. */
    private static ServerWebExchange withoutParameter(ServerWebExchange exchange, String name) {
        URI uri = exchange.getRequest().getURI();
        if (uri.getRawQuery() == null) {
            return exchange;
        }
        String kept = Arrays.stream(uri.getRawQuery().split("&", -1))
                .filter(pair -> !URLDecoder.decode(pair.replaceFirst("^=+", "").split("=", 2)[0], UTF_8)
                        .equals(name))
                .collect(Collectors.joining("&"));
        URI without = URI.create(uri.getScheme() + "://" + uri.getRawAuthority() + uri.getRawPath()
                + (kept.isEmpty() ? "" : "?" + kept));
        return exchange.mutate().request(request -> request.uri(without)).build();
    }
}
