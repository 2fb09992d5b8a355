package dev.countersign.gateway.observe;

import dev.countersign.gateway.config.Reloader;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.List;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.health.contributor.Status;

/** Whether the configuration in force is the one in the files, as health and as metrics. */
record ReloadStatus(Reloader reloader) implements HealthIndicator, MeterBinder {
    @Override
    public Health health() {
        String failure = reloader.failure();
        List<String> keys = reloader.keysNeedingRestart();
        Health.Builder health = Health.status(failure == null && keys.isEmpty() ? Status.UP : Dependencies.DEGRADED)
                .withDetail("reload", reloader.isEnabled());
        if (failure != null) {
            health.withDetail("failure", failure);
        }
        if (!keys.isEmpty()) {
            health.withDetail("needRestart", keys);
        }
        return health.build();
    }

    @Override
    public void bindTo(MeterRegistry meters) {
        if (!reloader.isEnabled()) {
            return;
        }
        FunctionCounter.builder("countersign.config.reloads", reloader, counted -> (double) counted.successes())
                .tag("result", "success")
                .register(meters);
        FunctionCounter.builder("countersign.config.reloads", reloader, counted -> (double) counted.failures())
                .tag("result", "failure")
                .register(meters);
        Gauge.builder("countersign.config.current", () -> health().getStatus().equals(Status.UP) ? 1 : 0)
                .description("1 while all that the files say is in force")
                .register(meters);
    }
}
