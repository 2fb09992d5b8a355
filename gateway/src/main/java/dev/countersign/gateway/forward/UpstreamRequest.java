package dev.countersign.gateway.forward;

import static java.util.Objects.requireNonNull;

import dev.countersign.decision.internal.route.Routable;
import dev.countersign.gateway.connection.ExchangeState;
import dev.countersign.gateway.telemetry.RequestSpan;
import dev.countersign.gateway.upstream.UpstreamChannel;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.DefaultFullHttpRequest;
import io.netty.handler.codec.http.DefaultHttpContent;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.DefaultHttpHeadersFactory;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.DefaultLastHttpContent;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpHeadersFactory;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.LastHttpContent;
import java.net.URI;
import java.util.Iterator;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.core.io.buffer.NettyDataBufferFactory;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.util.StringUtils;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.netty.channel.AbortedException;

/** The request as the filters left it, and how far sending it has got. */
final class UpstreamRequest {
    private static final Set<HttpMethod> IDEMPOTENT =
            Set.of(HttpMethod.GET, HttpMethod.HEAD, HttpMethod.OPTIONS, HttpMethod.PUT, HttpMethod.DELETE);
    private static final Set<HttpMethod> WITHOUT_BODY = Set.of(HttpMethod.GET, HttpMethod.HEAD, HttpMethod.DELETE);

    /** It skips validation, because these headers were validated when they arrived or were set. */
    private static final HttpHeadersFactory CHECKED =
            DefaultHttpHeadersFactory.headersFactory().withValidation(false);

    private static final String PREFIX = "X-Forwarded-Prefix";

    private final ProxiedExchange proxied;
    private final ServerWebExchange exchange;
    private final HttpHeaders headers;
    private final HttpMethod method;
    private final String target;
    private final boolean hasBody;
    private @Nullable Upload upload;
    private int timesTurnedAway;
    private boolean sent;
    private boolean responded;

    @SuppressWarnings("ReferenceEquality") // asks whether a filter made another request
    UpstreamRequest(ProxiedExchange proxied, ServerWebExchange exchange, URI uri) {
        ServerHttpRequest request = exchange.getRequest();
        this.proxied = proxied;
        this.exchange = exchange;
        this.method = HttpMethod.valueOf(request.getMethod().name());
        this.headers = request == proxied.client().received()
                ? proxied.client().nettyRequest().requestHeaders()
                : rewritten(proxied, request, uri.getRawPath());
        String path = uri.getRawPath().isEmpty() ? "/" : uri.getRawPath();
        this.target = uri.getRawQuery() == null ? path : path + "?" + uri.getRawQuery();
        String length = headers.get(HttpHeaderNames.CONTENT_LENGTH);
        this.hasBody = length != null ? !length.equals("0") : headers.contains(HttpHeaderNames.TRANSFER_ENCODING);
    }

    private static HttpHeaders rewritten(ProxiedExchange proxied, ServerHttpRequest request, String path) {
        // A rewrite can make "/.." out of a harmless "/files..".
        Routable.checkPath(path, proxied.admitted().route());
        HttpHeaders headers = new DefaultHttpHeaders();
        request.getHeaders().forEach(headers::add);
        String stripped = strippedFrom(proxied.client().received().getURI().getRawPath(), path);
        String earlier = String.join(",", headers.getAll(PREFIX));
        // A prefix that a filter has set is the whole prefix.
        if (!stripped.isEmpty() && (earlier.isEmpty() || !proxied.keepsFromService(PREFIX))) {
            headers.set(PREFIX, StringUtils.trimTrailingCharacter(earlier, '/') + stripped);
        }
        return headers;
    }

    /** Returns the prefix that the filters removed from the path, or "" if they changed the path in another way. */
    private static String strippedFrom(String original, String path) {
        String rest = path.equals("/") && !original.endsWith("/") ? "" : path;
        return original.endsWith(rest) ? original.substring(0, original.length() - rest.length()) : "";
    }

    ProxiedExchange proxied() {
        return proxied;
    }

    ServerWebExchange exchange() {
        return exchange;
    }

    /** Wraps one attempt in a span, if tracing is on. */
    Mono<Void> traced(String url, Mono<Void> sending) {
        return RequestSpan.attempt(
                method.name(),
                url,
                headers,
                sending,
                () -> requireNonNull(exchange.getResponse().getStatusCode()).value());
    }

    void responded() {
        responded = true;
        if (upload != null) {
            upload.dropCopy();
        }
    }

    /** The service did not process the request. It then counts as not sent, unless its body cannot be sent again. */
    void turnedAway() {
        timesTurnedAway++;
        sent = upload != null && !upload.suspend();
    }

    int timesTurnedAway() {
        return timesTurnedAway;
    }

    long heldBytes() {
        return upload == null ? 0 : upload.heldBytes();
    }

    boolean wasSent() {
        return sent;
    }

    /** A request that the service may have acted on is repeated only if it is idempotent and has no body. */
    boolean mayBeRepeated() {
        return !responded && (!sent || (!hasBody && IDEMPOTENT.contains(method)));
    }

    private void copyHeadersTo(HttpHeaders outgoing) {
        boolean keepHost = exchange.getAttributeOrDefault(ServerWebExchangeUtils.PRESERVE_HOST_HEADER_ATTRIBUTE, false);
        for (Iterator<Map.Entry<CharSequence, CharSequence>> all = headers.iteratorCharSequence(); all.hasNext(); ) {
            Map.Entry<CharSequence, CharSequence> header = all.next();
            if (HttpHeaderNames.HOST.contentEqualsIgnoreCase(header.getKey())) {
                if (keepHost) {
                    outgoing.set(HttpHeaderNames.HOST, header.getValue());
                }
            } else if (!HopByHop.is(header.getKey())) {
                outgoing.add(header.getKey(), header.getValue());
            }
        }
    }

    /** Builds the head, with the path and the query unchanged. If there is no body, that is the whole request. */
    HttpRequest beginSending(boolean http2) {
        sent = true;
        HttpHeaders outgoing = CHECKED.newHeaders();
        copyHeadersTo(outgoing);
        if (headers.containsValue(HttpHeaderNames.TE, HttpHeaderValues.TRAILERS, true)) {
            // We pass trailers on, so we accept them if the client does. gRPC servers require this header.
            outgoing.set(HttpHeaderNames.TE, HttpHeaderValues.TRAILERS);
            if (!http2) {
                outgoing.set(HttpHeaderNames.CONNECTION, "TE");
            }
        }
        if (!hasBody) {
            if (!WITHOUT_BODY.contains(method)) {
                outgoing.set(HttpHeaderNames.CONTENT_LENGTH, HttpHeaderValues.ZERO);
            }
            return new DefaultFullHttpRequest(
                    HttpVersion.HTTP_1_1, method, target, Unpooled.EMPTY_BUFFER, outgoing, EmptyHttpHeaders.INSTANCE);
        }
        if (!outgoing.contains(HttpHeaderNames.CONTENT_LENGTH)) {
            outgoing.set(HttpHeaderNames.TRANSFER_ENCODING, HttpHeaderValues.CHUNKED);
        }
        return new DefaultHttpRequest(HttpVersion.HTTP_1_1, method, target, outgoing);
    }

    /** The client's body can be read only once, so a later attempt takes over the upload of the one before. */
    Upload sendBody(UpstreamChannel channel, HttpHeaders outgoing) {
        Upload earlier = upload;
        Upload current = earlier != null ? earlier : new Upload(proxied, channel.isHttp2());
        upload = current;
        current.sendTo(channel.channel());
        if (earlier == null) {
            proxied.beginUpload(() -> proxied.onLoop(current::stop));
            if (!HeldBodyLimit.holdsBodyOf(exchange)) {
                proxied.client().state().passBodyOn();
            }
            body(outgoing).subscribe(current);
        }
        return current;
    }

    /** Ends with a last part only if the client's body was complete. Otherwise the exchange is aborted. */
    private Flux<HttpContent> body(HttpHeaders outgoing) {
        return exchange.getRequest()
                .getBody()
                .<HttpContent>map(chunk -> new DefaultHttpContent(NettyDataBufferFactory.toByteBuf(chunk)))
                .concatWith(Mono.defer(() -> Mono.just(end(outgoing))))
                .onErrorResume(broken -> {
                    proxied.abort(broken);
                    return Mono.never();
                });
    }

    private LastHttpContent end(HttpHeaders outgoing) {
        ExchangeState state = proxied.client().state();
        if (!state.requestEnded()) {
            throw new AbortedException("The request broke off");
        }
        if (state.trailers().isEmpty()) {
            return LastHttpContent.EMPTY_LAST_CONTENT;
        }
        HttpHeaders kept = new DefaultHttpHeaders();
        Trailers.copy(state.trailers(), kept, name -> outgoing.contains(name) || proxied.keepsFromService(name));
        return new DefaultLastHttpContent(Unpooled.EMPTY_BUFFER, kept);
    }
}
