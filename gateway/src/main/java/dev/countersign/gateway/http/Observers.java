package dev.countersign.gateway.http;

import dev.countersign.decision.Decision;
import dev.countersign.decision.Snapshots;
import dev.countersign.gateway.capacity.Capacity;
import dev.countersign.gateway.settings.GatewaySettings;
import dev.countersign.gateway.telemetry.AccessLogEntry;
import dev.countersign.gateway.telemetry.RequestSpan;
import dev.countersign.gateway.telemetry.Served;
import dev.countersign.gateway.telemetry.Tracing;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpMethod;
import reactor.core.publisher.Mono;

/** Tells the metrics, and the access log and the tracer if they are on, of each request. */
public record Observers(RequestMeters meters, Snapshots snapshots, Tracing tracing) {

    /** Call it before the work has read or written anything. When the work is over, it asks for the decision and gives the request's room back. */
    Mono<Void> observe(
            ClientExchange exchange,
            String port,
            Mono<Void> work,
            Supplier<@Nullable Decision> decided,
            Capacity capacity) {
        AccessLogEntry entry = GatewaySettings.of(snapshots.current().policy()).accessLog()
                ? new AccessLogEntry(
                        exchange.channel(),
                        port,
                        exchange.received().getMethod().equals(HttpMethod.HEAD))
                : null;
        RequestSpan span = tracing.begin(exchange.request());
        return (span == null ? work : span.around(work)).doFinally(signal -> {
            capacity.end();
            Decision decision = decided.get();
            meters.record(exchange, decision);
            if (entry != null) {
                entry.end(served(exchange, decision));
            }
            if (span != null) {
                span.end(served(exchange, decision));
            }
        });
    }

    private static Served served(ClientExchange exchange, @Nullable Decision decision) {
        return new Served(
                exchange.request(),
                exchange.requestId(),
                decision,
                RequestMeters.outcome(exchange, decision),
                !exchange.wasAbandoned() || exchange.nettyResponse().hasSentHeaders()
                        ? exchange.nettyResponse().status().code()
                        : 0,
                System.nanoTime() - exchange.startedAt());
    }
}
