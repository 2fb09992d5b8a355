package dev.countersign.gateway.token;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.internal.exchange.TokenOutcome.Denied;
import dev.countersign.decision.internal.exchange.TokenOutcome.Issued;
import dev.countersign.tokens.Json;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.Locale;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Counts every request for a token, and at the level DEBUG logs each. A token itself is never logged. */
record ExchangeLog(MeterRegistry meters) {
    private static final Logger log = LoggerFactory.getLogger("dev.countersign.exchanges");
    private static final String NONE = "(none)";

    void write(Issued issued, String requestId) {
        String grant = issued.grant().name().toLowerCase(Locale.ROOT);
        count(issued.service(), grant, issued.audience(), "issued");
        if (log.isDebugEnabled()) {
            log.debug(
                    "Issued service={} grant={} audience={} subject={} actors={} requestId={}",
                    issued.service(),
                    grant,
                    issued.audience(),
                    Json.ascii(issued.subject()),
                    Json.ascii(issued.actors()),
                    requestId);
        }
    }

    /** The audience that was refused is the sender's own text, and so no label. */
    void write(Denied denied, String requestId) {
        String service = requireNonNullElse(denied.service(), NONE);
        String code = denied.reason().refusal().code().text();
        count(service, NONE, NONE, code);
        log.debug(
                "Denied service={} code={} requestId={} detail=\"{}\"",
                service,
                code,
                requestId,
                denied.reason().description());
    }

    private void count(String service, String grant, String audience, String outcome) {
        Counter.builder("countersign.exchanges")
                .description("Requests of services for tokens")
                .tags("service", service, "grant", grant, "audience", audience, "outcome", outcome)
                .register(meters)
                .increment();
    }
}
