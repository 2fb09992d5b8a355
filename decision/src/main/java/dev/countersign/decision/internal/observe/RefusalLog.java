package dev.countersign.decision.internal.observe;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.Decision;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.decision.internal.route.RouteSettings;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;
import org.slf4j.spi.LoggingEventBuilder;
import org.springframework.util.StringUtils;

/** Counts refusals, and logs them at a rate that is bounded for each code, so that a flood of one hides no other. */
public final class RefusalLog {
    private static final Logger log = LoggerFactory.getLogger("dev.countersign.refusals");
    private static final int LINES_PER_SECOND = 5;
    private static final int MAX_REASON_LENGTH = 1000;

    private final Map<Code, Allowance> allowances = new ConcurrentHashMap<>();

    private final String verb;

    public RefusalLog() {
        this("Refused");
    }

    /** For refusals that report-only has set aside. They have an allowance of their own, and so hide no real one. */
    public static RefusalLog ofWaived() {
        return new RefusalLog("Would refuse");
    }

    private RefusalLog(String verb) {
        this.verb = verb;
    }

    private static final class Allowance {
        private long second;
        private int written;
        private long skipped;
        private long total;

        /** How many lines were left out before this one, or -1 if this one is to be left out. */
        synchronized long take() {
            total++;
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

        synchronized long total() {
            return total;
        }
    }

    long count(Code code) {
        Allowance allowance = allowances.get(code);
        return allowance == null ? 0 : allowance.total();
    }

    /** The cause is the failure that the refusal stands for, if it is not the decision's own. */
    public void write(Decision.Refused refused, String requestId, Request request, @Nullable Throwable cause) {
        Refusal refusal = refused.refusal();
        long skipped = allowances
                .computeIfAbsent(refusal.code(), code -> new Allowance())
                .take();
        if (skipped < 0) {
            return;
        }
        RouteSettings route = refused.route();
        VerifiedIdentity caller = refused.caller();
        LogFields fields = new LogFields();
        fields.add("code", refusal.code().text());
        fields.add("route", route == null ? "-" : route.name());
        fields.add("issuer", caller != null ? caller.issuerName() : requireNonNullElse(refusal.issuer(), "-"));
        fields.add("requestId", requestId);
        fields.add("address", request.client().ipAddress());
        RefusedRequest about = RefusedRequest.of(refused, request);
        if (about.clientId() != null) {
            fields.addQuoted("clientId", about.clientId());
        }
        if (route == null) {
            fields.addQuoted("path", about.path());
        }
        String reason = refusal.reason();
        if (reason != null) {
            fields.addQuoted("reason", StringUtils.truncate(reason, MAX_REASON_LENGTH));
        }
        if (skipped > 0) {
            fields.add("skippedBefore", skipped);
        }
        LoggingEventBuilder line = fields.putOn(log.atLevel(refusal.code().status() < 500 ? Level.INFO : Level.WARN));
        if (cause != null && refusal.code() == Code.INTERNAL_ERROR) {
            // The trace without the message, which may quote a query or a header.
            Throwable trace = new RuntimeException(cause.getClass().getName());
            trace.setStackTrace(cause.getStackTrace());
            line = line.setCause(trace);
        }
        line.log(
                verb + " {} detail={}",
                fields,
                Json.quote(
                        cause != null && refusal.code() == Code.UPSTREAM_UNAVAILABLE
                                ? cause.getMessage()
                                : refusal.detail()));
    }
}
