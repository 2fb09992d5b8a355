package dev.countersign.auth.audit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.countersign.auth.request.Client;
import dev.countersign.tokens.Json;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.spi.LoggingEventBuilder;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Writes entries to the logger {@code countersign.audit}, and counts them. */
@Component
public final class Audit {
    private static final Logger LOG = LoggerFactory.getLogger("countersign.audit");

    private final Map<AuditEvent, Counter> counters;

    Audit(MeterRegistry meters) {
        counters = Stream.of(AuditEvent.values())
                .collect(Collectors.toUnmodifiableMap(
                        event -> event, event -> meters.counter("countersign.accounts.events", "event", event.text())));
    }

    public Entry entry(AuditEvent event, @Nullable UUID account) {
        return new Entry(requireNonNull(counters.get(event)))
                .with("event", event.text())
                .with("account", account);
    }

    public static final class Entry {
        private final Counter counter;
        private final Map<String, Object> facts = new LinkedHashMap<>();

        private Entry(Counter counter) {
            this.counter = counter;
        }

        public Entry from(Client client) {
            return with("address", client.address())
                    .with("userAgent", client.userAgent())
                    .with("requestId", client.requestId());
        }

        public Entry with(String name, @Nullable Object value) {
            if (value != null) {
                facts.put(name, value instanceof UUID id ? id.toString() : value);
            }
            return this;
        }

        /** Off the event loop, because a log's pipe can be full. */
        public Mono<Void> write() {
            return Mono.<Void>fromRunnable(this::log).subscribeOn(Schedulers.boundedElastic());
        }

        /** The message is JSON for plain logs; the pairs become fields of structured ones. */
        private void log() {
            counter.increment();
            LoggingEventBuilder line = LOG.atInfo();
            for (Map.Entry<String, Object> fact : facts.entrySet()) {
                line = line.addKeyValue("audit." + fact.getKey(), fact.getValue());
            }
            line.log(new String(Json.write(facts), UTF_8));
        }
    }
}
