package dev.countersign.gateway.http;

import dev.countersign.decision.Decision;
import dev.countersign.decision.internal.route.RouteSettings;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** Times requests, by route and outcome. */
public final class RequestMeters {
    private static final String NO_ROUTE = "(none)";

    private final MeterRegistry meters;
    private final Map<Series, Timer> timers = new ConcurrentHashMap<>();

    private record Series(String route, String outcome) {}

    public RequestMeters(MeterRegistry meters) {
        this.meters = meters;
    }

    void record(ClientExchange exchange, @Nullable Decision decision) {
        RouteSettings route = decision == null ? null : decision.route();
        Series series = new Series(route == null ? NO_ROUTE : route.name(), outcome(exchange, decision));
        Timer timer = timers.get(series);
        (timer != null ? timer : timers.computeIfAbsent(series, this::timer))
                .record(System.nanoTime() - exchange.startedAt(), TimeUnit.NANOSECONDS);
    }

    static String outcome(ClientExchange exchange, @Nullable Decision decision) {
        if (decision instanceof Decision.Refused refused) {
            return refused.refusal().code().status() < 500 ? "refused" : "failed";
        }
        if (exchange.wasAbandoned()) {
            return "abandoned";
        }
        int status = exchange.nettyResponse().status().code();
        return status < 400 || decision instanceof Decision.Preflight
                ? "success"
                : status < 500 ? "client_error" : "server_error";
    }

    private Timer timer(Series series) {
        return Timer.builder("countersign.requests")
                .description("Requests on the main and check ports, from their first byte to their response's last")
                .tags("route", series.route(), "outcome", series.outcome())
                .serviceLevelObjectives(LongStream.of(5, 25, 100, 500, 2500)
                        .mapToObj(Duration::ofMillis)
                        .toArray(Duration[]::new))
                .register(meters);
    }
}
