package dev.countersign.gateway.report;

import dev.countersign.decision.Snapshots;
import dev.countersign.decision.internal.route.ReportOnly;
import dev.countersign.decision.internal.route.RouteSettings;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.MultiGauge;
import io.micrometer.core.instrument.Tags;
import java.util.ArrayList;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;

/** Says which routes are not enforced, in the log, in health and as a metric, so that no one leaves them so by accident. */
public final class Enforcement implements HealthIndicator {
    private static final Logger log = LoggerFactory.getLogger(Enforcement.class);

    private final Snapshots snapshots;
    private final MultiGauge gauge;
    private boolean wasOn;

    public Enforcement(Snapshots snapshots, MeterRegistry meters) {
        this.snapshots = snapshots;
        this.gauge = MultiGauge.builder("countersign.report.only")
                .description("1 for each route that is not enforced")
                .register(meters);
    }

    /** Call it at the start, and after each reload. */
    public synchronized void announce() {
        ReportOnly reportOnly = snapshots.current().policy().reportOnly();
        List<MultiGauge.Row<?>> rows = new ArrayList<>();
        notEnforced(reportOnly).forEach(route -> rows.add(MultiGauge.Row.of(Tags.of("route", route), () -> 1)));
        gauge.register(rows, true);
        if (reportOnly.isOn()) {
            log.warn("{} See /report on the management port.", reportOnly.warning());
        } else if (wasOn) {
            log.info("Report-only is off. Every route is enforced.");
        }
        wasOn = reportOnly.isOn();
    }

    /** It stays UP, because the gateway does what it was told to. */
    @Override
    public Health health() {
        return Health.up()
                .withDetail(
                        "notEnforced", notEnforced(snapshots.current().policy().reportOnly()))
                .build();
    }

    private static List<String> notEnforced(ReportOnly reportOnly) {
        List<String> routes = new ArrayList<>(reportOnly.routes());
        if (reportOnly.everywhere()) {
            routes.add(RouteSettings.ANY.name());
        }
        return routes;
    }
}
