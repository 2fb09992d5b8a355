package dev.countersign.gateway.telemetry;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.internal.request.Urls;
import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.SpanKind;
import io.opentelemetry.api.trace.StatusCode;
import io.opentelemetry.api.trace.Tracer;
import io.opentelemetry.context.Context;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.springframework.core.NestedExceptionUtils;
import reactor.core.publisher.Mono;
import reactor.netty.http.client.HttpClient;
import reactor.netty.http.client.HttpClientInfos;

/** Spans of the calls that the gateway makes, named as OpenTelemetry's conventions for HTTP clients have it. */
final class CallSpans {
    static final String METHOD = "http.request.method";
    static final String STATUS = "http.response.status_code";
    static final String ERROR = "error.type";

    /** Leaves out a password and a query. */
    private static final Pattern URL = Pattern.compile("(https?)://(?:[^/?#]*@)?([^/?#]+)([^?#]*)");

    private CallSpans() {}

    /** For calls to issuers. They are strangers, and get no {@code traceparent}. */
    static HttpClient around(HttpClient client, Tracer tracer) {
        return client.doOnRequestError((request, failure) -> describe(request))
                .mapConnect(connecting -> Mono.deferContextual(context -> {
                    Span span = begin(
                            tracer,
                            context.<RequestSpan>getOrEmpty(RequestSpan.class)
                                    .map(RequestSpan::asParent)
                                    .orElse(Context.root()));
                    return connecting
                            .contextWrite(inner -> inner.put(Span.class, span))
                            .doOnError(failure -> failed(span, failure))
                            .doOnCancel(() -> failed(span, "cancelled"))
                            .doOnNext(connection -> connection
                                    .onTerminate()
                                    .subscribe(null, failure -> failed(span, failure), span::end));
                }))
                .doOnRequest((request, connection) -> describe(request))
                .doOnResponse((response, connection) ->
                        responded(spanOf(response), response.status().code()));
    }

    private static Span spanOf(HttpClientInfos call) {
        return call.currentContextView().<Span>getOrEmpty(Span.class).orElse(Span.getInvalid());
    }

    private static void describe(HttpClientInfos call) {
        describe(spanOf(call), call.method().name(), requireNonNullElse(call.resourceUrl(), call.uri()));
    }

    static Span begin(Tracer tracer, Context parent) {
        return tracer.spanBuilder("HTTP")
                .setSpanKind(SpanKind.CLIENT)
                .setParent(parent)
                .startSpan();
    }

    static void describe(Span span, String method, String url) {
        span.updateName(method).setAttribute(METHOD, method);
        Matcher parts = URL.matcher(url);
        if (parts.lookingAt() && Urls.isHost(parts.group(2))) {
            span.setAttribute("url.full", parts.group(1) + "://" + parts.group(2) + parts.group(3))
                    .setAttribute("server.address", Urls.withoutPort(parts.group(2)))
                    .setAttribute("server.port", Urls.portOf(parts.group(1), parts.group(2)));
        }
    }

    static void responded(Span span, int status) {
        span.setAttribute(STATUS, status);
        if (status >= 400) {
            span.setStatus(StatusCode.ERROR).setAttribute(ERROR, Integer.toString(status));
        }
    }

    /** Without the message, which may quote a URL. */
    static void failed(Span span, Throwable failure) {
        failed(
                span,
                NestedExceptionUtils.getMostSpecificCause(failure).getClass().getName());
    }

    private static void failed(Span span, String why) {
        span.setStatus(StatusCode.ERROR).setAttribute(ERROR, why).end();
    }
}
