package dev.countersign.gateway.telemetry;

import dev.countersign.decision.internal.request.Request;
import io.netty.handler.codec.http.HttpHeaders;
import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.SpanKind;
import io.opentelemetry.api.trace.StatusCode;
import io.opentelemetry.api.trace.Tracer;
import io.opentelemetry.api.trace.propagation.W3CTraceContextPropagator;
import io.opentelemetry.context.Context;
import io.opentelemetry.context.propagation.TextMapGetter;
import java.util.List;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** The span of one request, and under it one for each attempt at its service. It travels in Reactor's context. */
public final class RequestSpan {
    private final Tracer tracer;
    private final Span span;
    private volatile @Nullable Span attempt;

    private static final class Headers implements TextMapGetter<Request> {
        @Override
        public Iterable<String> keys(Request request) {
            return request.headers().headerNames();
        }

        @Override
        public @Nullable String get(@Nullable Request request, String name) {
            List<String> values = request == null ? null : request.headers().get(name);
            return values == null ? null : String.join(",", values);
        }
    }

    RequestSpan(Tracer tracer, Request request) {
        this.tracer = tracer;
        String method = Served.methodOf(request);
        this.span = tracer.spanBuilder(method)
                .setSpanKind(SpanKind.SERVER)
                .setParent(W3CTraceContextPropagator.getInstance().extract(Context.root(), request, new Headers()))
                .setAttribute(CallSpans.METHOD, method)
                .setAttribute("url.scheme", request.client().scheme())
                .setAttribute("client.address", request.client().ipAddress())
                .startSpan();
    }

    /** Lets the work find this span. */
    public Mono<Void> around(Mono<Void> work) {
        return work.contextWrite(context -> context.put(RequestSpan.class, this));
    }

    Context asParent() {
        return Context.root().with(span);
    }

    /**
     * Gives an attempt a span if its request has one, and makes that the service's parent. The span lasts until the attempt
     * fails, the next begins, or the response has been passed on.
     *
     * @param headers those that the sending will copy
     * @param status the service's, once the sending has completed
     */
    public static Mono<Void> attempt(
            String method, String url, HttpHeaders headers, Mono<Void> sending, IntSupplier status) {
        return Mono.deferContextual(context -> context.hasKey(RequestSpan.class)
                ? context.get(RequestSpan.class).traced(method, url, headers, sending, status)
                : sending);
    }

    private Mono<Void> traced(String method, String url, HttpHeaders headers, Mono<Void> sending, IntSupplier status) {
        endAttempt();
        Span call = CallSpans.begin(tracer, asParent());
        CallSpans.describe(call, Served.harmless(method), url);
        attempt = call;
        W3CTraceContextPropagator.getInstance()
                .inject(Context.root().with(call), headers, (unused, name, value) -> headers.set(name, value));
        return sending.doOnSuccess(nothing -> CallSpans.responded(call, status.getAsInt()))
                .doOnError(failure -> CallSpans.failed(call, failure));
    }

    private void endAttempt() {
        Span last = attempt;
        if (last != null) {
            last.end();
        }
    }

    public void end(Served served) {
        String route = served.route();
        String code = served.code();
        if (route != null) {
            span.updateName(Served.methodOf(served.request()) + " " + route).setAttribute("countersign.route", route);
        }
        if (code != null) {
            span.setAttribute("countersign.code", code);
        }
        if (served.status() != 0) {
            span.setAttribute(CallSpans.STATUS, served.status());
        }
        if (served.status() >= 500 || served.outcome().equals("failed")) {
            String error = code != null ? code : Integer.toString(served.status());
            span.setStatus(StatusCode.ERROR).setAttribute(CallSpans.ERROR, error);
            Span last = attempt;
            if (last != null && code != null) {
                last.setStatus(StatusCode.ERROR).setAttribute(CallSpans.ERROR, code);
            }
        }
        endAttempt();
        span.setAttribute("countersign.outcome", served.outcome())
                .setAttribute("countersign.request_id", served.requestId())
                .end();
    }
}
