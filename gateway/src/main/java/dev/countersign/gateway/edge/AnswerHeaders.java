package dev.countersign.gateway.edge;

import dev.countersign.gateway.settings.CorsSettings;
import dev.countersign.tokens.problem.RequestIds;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.util.AsciiString;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What every answer carries, a refusal too: the request id, CORS, and the security headers that it lacks. */
public final class AnswerHeaders {
    private static final AsciiString REQUEST_ID = AsciiString.cached(RequestIds.HEADER);
    private static final AsciiString CONTENT_TYPE_OPTIONS = AsciiString.cached("X-Content-Type-Options");
    private static final AsciiString REFERRER_POLICY = AsciiString.cached("Referrer-Policy");
    private static final AsciiString TRANSPORT_SECURITY = AsciiString.cached("Strict-Transport-Security");
    private static final AsciiString NOSNIFF = AsciiString.cached("nosniff");
    private static final AsciiString DENY = AsciiString.cached("DENY");
    private static final AsciiString ONE_YEAR = AsciiString.cached("max-age=31536000");

    /** Keeps a token in a query out of Referer. "no-referrer" would also blank the Origin that cookie routes check. */
    private static final AsciiString STRICT_ORIGIN = AsciiString.cached("strict-origin");

    private final CorsSettings cors;
    private final String exposed;
    private final BooleanSupplier draining;

    public AnswerHeaders(CorsSettings cors, BooleanSupplier draining) {
        this.cors = cors;
        this.draining = draining;
        this.exposed = Stream.concat(
                        Stream.of(
                                "Authorization",
                                "WWW-Authenticate",
                                RequestIds.HEADER,
                                "Retry-After",
                                "Location",
                                "ETag",
                                "Content-Disposition"),
                        cors.exposedHeaders().stream())
                .collect(Collectors.joining(", "));
    }

    public void addTo(Call call) {
        HttpHeaders headers = call.nettyResponse().responseHeaders();
        headers.set(REQUEST_ID, call.requestId());
        unlessSet(headers, CONTENT_TYPE_OPTIONS, NOSNIFF);
        unlessSet(headers, HttpHeaderNames.X_FRAME_OPTIONS, DENY);
        unlessSet(headers, REFERRER_POLICY, STRICT_ORIGIN);
        if (call.client().scheme().equals("https")) {
            unlessSet(headers, TRANSPORT_SECURITY, ONE_YEAR);
        }
        if (call.identity() != null) {
            unlessSet(headers, HttpHeaderNames.CACHE_CONTROL, HttpHeaderValues.NO_STORE);
        }
        if (!cors.origins().isEmpty()) {
            addCors(call, headers);
        }
        if (draining.getAsBoolean()) {
            call.nettyResponse().keepAlive(false);
        }
    }

    private void addCors(Call call, HttpHeaders headers) {
        if (!headers.containsValue(HttpHeaderNames.VARY, HttpHeaderNames.ORIGIN, true)) {
            headers.add(HttpHeaderNames.VARY, "Origin");
        }
        String origin = call.nettyRequest().requestHeaders().get(HttpHeaderNames.ORIGIN);
        if (origin != null && cors.allows(origin)) {
            headers.set(
                    HttpHeaderNames.ACCESS_CONTROL_ALLOW_ORIGIN, cors.origins().contains(origin) ? origin : "*");
            headers.set(HttpHeaderNames.ACCESS_CONTROL_EXPOSE_HEADERS, exposed);
            if (cors.credentials()) {
                headers.set(HttpHeaderNames.ACCESS_CONTROL_ALLOW_CREDENTIALS, "true");
            }
        }
    }

    private static void unlessSet(HttpHeaders headers, AsciiString name, AsciiString value) {
        if (!headers.contains(name)) {
            headers.add(name, value);
        }
    }
}
