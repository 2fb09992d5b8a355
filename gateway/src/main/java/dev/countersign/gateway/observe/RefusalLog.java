package dev.countersign.gateway.observe;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.gateway.edge.Call;
import dev.countersign.gateway.forward.UpstreamFailure;
import dev.countersign.gateway.settings.RouteSettings;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;
import org.slf4j.spi.LoggingEventBuilder;

/** Logs refusals at a rate that is bounded for each code, so that a flood of one kind hides no other. */
final class RefusalLog {
    private static final Logger log = LoggerFactory.getLogger("dev.countersign.refusals");
    private static final int LINES_PER_SECOND = 5;

    private final Map<Code, Allowance> allowances = new ConcurrentHashMap<>();

    private static final class Allowance {
        private long second;
        private int written;
        private long skipped;

        /** How many lines were left out before this one, or -1 if this one is to be left out. */
        synchronized long take() {
            long now = TimeUnit.NANOSECONDS.toSeconds(System.nanoTime());
            written = now == second ? written : 0;
            second = now;
            if (written == LINES_PER_SECOND) {
                skipped++;
                return -1;
            }
            written++;
            long before = skipped;
            skipped = 0;
            return before;
        }
    }

    void write(Call call, Refusal refusal, Throwable failure) {
        long skipped = allowances
                .computeIfAbsent(refusal.code(), code -> new Allowance())
                .take();
        if (skipped < 0) {
            return;
        }
        RouteSettings route = call.route();
        VerifiedIdentity caller = call.identity();
        Map<String, Object> fields = new LinkedHashMap<>();
        fields.put("code", refusal.code().text());
        fields.put("route", route == null ? "-" : route.name());
        fields.put("issuer", caller != null ? caller.issuerName() : requireNonNullElse(refusal.issuer(), "-"));
        fields.put("requestId", call.requestId());
        fields.put("address", call.client().address());
        if (skipped > 0) {
            fields.put("skippedBefore", skipped);
        }
        LoggingEventBuilder line = log.atLevel(refusal.code().status() < 500 ? Level.INFO : Level.WARN);
        for (Map.Entry<String, Object> field : fields.entrySet()) {
            line = line.addKeyValue(field.getKey(), field.getValue());
        }
        if (refusal.code() == Code.INTERNAL_ERROR) {
            // The trace without the message, which may quote a query or a header.
            Throwable trace = new RuntimeException(failure.getClass().getName());
            trace.setStackTrace(failure.getStackTrace());
            line = line.setCause(trace);
        }
        line.log(
                "Refused {} detail={}",
                fields.entrySet().stream().map(Object::toString).collect(Collectors.joining(" ")),
                Json.quote(failure instanceof UpstreamFailure ? failure.getMessage() : refusal.detail()));
    }
}
