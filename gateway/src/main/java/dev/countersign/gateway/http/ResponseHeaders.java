package dev.countersign.gateway.http;

import dev.countersign.decision.Decision;
import dev.countersign.decision.internal.pipeline.Pipeline;
import dev.countersign.decision.internal.request.CorsSettings;
import dev.countersign.tokens.problem.RequestIds;
import io.netty.handler.codec.DateFormatter;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.util.AsciiString;
import java.time.Instant;
import java.util.Date;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** What every response carries, a refusal too: the request id, CORS, and the date and security headers that it lacks. */
public final class ResponseHeaders {
    private static final AsciiString REQUEST_ID = AsciiString.cached(RequestIds.HEADER);
    private static final AsciiString CONTENT_TYPE_OPTIONS = AsciiString.cached("X-Content-Type-Options");
    private static final AsciiString REFERRER_POLICY = AsciiString.cached("Referrer-Policy");
    private static final AsciiString TRANSPORT_SECURITY = AsciiString.cached("Strict-Transport-Security");
    private static final AsciiString DATE = AsciiString.cached("Date");
    private static final AsciiString RATE_LIMIT = AsciiString.cached("X-RateLimit-Limit");
    private static final AsciiString NOSNIFF = AsciiString.cached("nosniff");
    private static final AsciiString DENY = AsciiString.cached("DENY");
    private static final AsciiString SAME_ORIGIN = AsciiString.cached("SAMEORIGIN");
    private static final AsciiString WHOLE_URL_TO_SAME_ORIGIN = AsciiString.cached("strict-origin-when-cross-origin");
    private static final AsciiString ONE_YEAR = AsciiString.cached("max-age=31536000");

    /** Keeps a token in a query out of Referer. "no-referrer" would also blank the Origin that cookie routes check. */
    private static final AsciiString STRICT_ORIGIN = AsciiString.cached("strict-origin");

    private final Draining draining;
    private volatile Second second = new Second(0, AsciiString.EMPTY_STRING);

    private record Second(long sinceEpoch, AsciiString date) {}

    public ResponseHeaders(Draining draining) {
        this.draining = draining;
    }

    public void addTo(ClientExchange exchange, @Nullable Decision decision) {
        addOwn(exchange);
        addDefaults(exchange, decision, name -> true);
    }

    /** Adds those of the wanted defaults that the response still lacks. */
    public void addDefaults(ClientExchange exchange, @Nullable Decision decision, Predicate<AsciiString> wanted) {
        HttpHeaders headers = exchange.nettyResponse().responseHeaders();
        BiConsumer<AsciiString, AsciiString> unlessSet = (name, value) -> {
            if (wanted.test(name) && !headers.contains(name)) {
                headers.add(name, value);
            }
        };
        unlessSet.accept(DATE, date());
        unlessSet.accept(CONTENT_TYPE_OPTIONS, NOSNIFF);
        // An application behind login may frame its own pages, and find the way back by Referer.
        Pipeline application = decision instanceof Decision.Admitted admitted
                        && !admitted.match().pipeline().logins().isEmpty()
                ? admitted.match().pipeline()
                : null;
        unlessSet.accept(HttpHeaderNames.X_FRAME_OPTIONS, application == null ? DENY : SAME_ORIGIN);
        unlessSet.accept(
                REFERRER_POLICY,
                application == null || application.removals().tokenParameter() != null
                        ? STRICT_ORIGIN
                        : WHOLE_URL_TO_SAME_ORIGIN);
        if (exchange.request().client().scheme().equals("https")) {
            unlessSet.accept(TRANSPORT_SECURITY, ONE_YEAR);
        }
        if (decision != null && decision.caller() != null) {
            unlessSet.accept(HttpHeaderNames.CACHE_CONTROL, HttpHeaderValues.NO_STORE);
        }
        if (decision != null && !decision.limitHeaders().isEmpty() && wanted.test(RATE_LIMIT)) {
            addLimit(decision.limitHeaders(), headers);
        }
    }

    /** They replace any that the service has sent, which would tell of another limit. */
    private static void addLimit(Map<String, String> ofLimit, HttpHeaders headers) {
        ofLimit.forEach(headers::set);
        String exposed = headers.get(HttpHeaderNames.ACCESS_CONTROL_EXPOSE_HEADERS);
        if (exposed != null) {
            headers.set(
                    HttpHeaderNames.ACCESS_CONTROL_EXPOSE_HEADERS,
                    exposed + ", " + String.join(", ", ofLimit.keySet()));
        }
    }

    private AsciiString date() {
        long now = System.currentTimeMillis() / 1000;
        Second latest = second;
        if (latest.sinceEpoch() != now) {
            latest = new Second(now, AsciiString.of(DateFormatter.format(Date.from(Instant.ofEpochSecond(now)))));
            second = latest;
        }
        return latest.date();
    }

    /** Adds the headers that only the gateway may set: the request id and CORS. */
    public void addOwn(ClientExchange exchange) {
        HttpHeaders headers = exchange.nettyResponse().responseHeaders();
        headers.set(REQUEST_ID, exchange.requestId());
        CorsSettings cors = exchange.policy().settings().cors();
        if (!cors.origins().isEmpty()) {
            addCors(cors, exchange.request().headers().getOrigin(), headers);
        }
        if (draining.hasBegun()) {
            exchange.nettyResponse().keepAlive(false);
        }
    }

    private static void addCors(CorsSettings cors, @Nullable String origin, HttpHeaders headers) {
        if (!headers.containsValue(HttpHeaderNames.VARY, HttpHeaderNames.ORIGIN, true)) {
            headers.add(HttpHeaderNames.VARY, "Origin");
        }

        if (origin != null && cors.allows(origin)) {
            headers.set(
                    HttpHeaderNames.ACCESS_CONTROL_ALLOW_ORIGIN, cors.origins().contains(origin) ? origin : "*");
            headers.set(HttpHeaderNames.ACCESS_CONTROL_EXPOSE_HEADERS, cors.exposedHeaders());
            if (cors.credentials()) {
                headers.set(HttpHeaderNames.ACCESS_CONTROL_ALLOW_CREDENTIALS, "true");
            }
        }
    }
}
