package dev.countersign.gateway.telemetry;

import dev.countersign.decision.internal.request.Request;
import dev.countersign.decision.internal.settings.SettingsException;
import io.opentelemetry.api.trace.Tracer;
import io.opentelemetry.sdk.OpenTelemetrySdk;
import io.opentelemetry.sdk.autoconfigure.AutoConfiguredOpenTelemetrySdk;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.springframework.core.env.Environment;
import reactor.netty.http.client.HttpClient;

/**
 * OpenTelemetry's SDK, which reads its standard variables itself and exports from a thread of its own. Without an
 * endpoint it is never set up.
 */
public final class Tracing implements AutoCloseable {
    private static final List<String> ENDPOINTS =
            List.of("otel.exporter.otlp.endpoint", "otel.exporter.otlp.traces.endpoint");

    private static final List<String> PROTOCOLS =
            List.of("OTEL_EXPORTER_OTLP_TRACES_PROTOCOL", "OTEL_EXPORTER_OTLP_PROTOCOL");

    private static final String PROTOCOL = "http/protobuf";

    private final @Nullable OpenTelemetrySdk sdk;
    private final @Nullable Tracer tracer;

    public Tracing(Environment environment) {
        Map<String, String> endpoints = new HashMap<>();
        for (String key : ENDPOINTS) {
            String url = environment.getProperty(key, "");
            if (!url.isBlank()) {
                endpoints.put(key, url);
            }
        }
        sdk = endpoints.isEmpty() ? null : open(endpoints, environment);
        tracer = sdk == null ? null : sdk.getTracer("dev.countersign");
    }

    private static OpenTelemetrySdk open(Map<String, String> endpoints, Environment environment) {
        for (String key : PROTOCOLS) {
            String protocol = environment.getProperty(key, "");
            if (protocol.equals(PROTOCOL)) {
                break;
            }
            if (!protocol.isBlank()) {
                throw new SettingsException(
                        key, "spans are sent as " + PROTOCOL + " only; set that, with the collector's port 4318");
            }
        }
        Map<String, String> defaults = new HashMap<>(endpoints);
        defaults.put("otel.exporter.otlp.protocol", PROTOCOL);
        if (!environment.getProperty("OTEL_RESOURCE_ATTRIBUTES", "").contains("service.name=")) {
            defaults.put("otel.service.name", "countersign-gateway");
        }
        try {
            return AutoConfiguredOpenTelemetrySdk.builder()
                    .addPropertiesSupplier(() -> defaults)
                    // Variables that a platform sets for all programs must not stop this one.
                    .addPropertiesCustomizer(given -> Map.of(
                            "otel.metrics.exporter", "none",
                            "otel.logs.exporter", "none",
                            "otel.propagators", "tracecontext"))
                    .disableShutdownHook()
                    .build()
                    .getOpenTelemetrySdk();
        } catch (RuntimeException wrong) {
            // Not its message, which may quote the collector's password from OTEL_EXPORTER_OTLP_HEADERS.
            throw new SettingsException(
                    "OTEL_EXPORTER_OTLP_ENDPOINT",
                    "it must be a URL such as http://collector:4318, and every other OTEL_ variable as OpenTelemetry's"
                            + " reference says");
        }
    }

    /** Null while tracing is off. */
    public @Nullable RequestSpan begin(Request request) {
        return tracer == null ? null : new RequestSpan(tracer, request);
    }

    /** The same client, with a span for each call. */
    public HttpClient ofCalls(HttpClient client) {
        return tracer == null ? client : CallSpans.around(client, tracer);
    }

    /** Sends what is left, but does not let a dead collector hold up a shutdown. */
    @Override
    public void close() {
        if (sdk != null) {
            sdk.shutdown().join(3, TimeUnit.SECONDS);
        }
    }
}
