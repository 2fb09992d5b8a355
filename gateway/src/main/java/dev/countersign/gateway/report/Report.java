package dev.countersign.gateway.report;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.countersign.decision.Decision;
import dev.countersign.decision.internal.observe.RefusalLog;
import dev.countersign.decision.internal.observe.RefusedRequest;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.decision.internal.route.RouteSettings;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Clock;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Collects the refusals that report-only has set aside, in a bounded number of rows. */
public final class Report {
    /** For each of the two kinds, so that a flood of made-up tokens cannot push out a verified client's row. */
    private static final int MAX_ROWS = 500;

    private static final String OTHERS = "(others)";

    private final Cache<Key, Row> verified = bounded();
    private final Cache<Key, Row> unverified = bounded();

    /** The rows that had to go, added up by route and code, so that the totals stay right. */
    private final Map<Key, Row> others = new ConcurrentHashMap<>();

    private final RefusalLog log = RefusalLog.ofWaived();
    private final MeterRegistry meters;
    private final Clock clock;
    private final Instant since;

    private record Key(
            @Nullable String route,
            String code,
            @Nullable String issuer,
            @Nullable String clientId,
            boolean verified) {}

    /**
     * One kind of request that would be refused.
     *
     * @param route null if none matched
     * @param verified false if the issuer and the client are only what a refused credential claims
     * @param path that of the last such request
     */
    public record Row(
            @Nullable String route,
            String code,
            @Nullable String issuer,
            @Nullable String clientId,
            boolean verified,
            long count,
            Instant lastSeen,
            String path) {
        private Row(Key key, long count, Instant lastSeen, String path) {
            this(key.route(), key.code(), key.issuer(), key.clientId(), key.verified(), count, lastSeen, path);
        }

        private Row plus(Row other) {
            Row later = other.lastSeen.isBefore(lastSeen) ? this : other;
            return new Row(route, code, issuer, clientId, verified, count + other.count, later.lastSeen, later.path);
        }
    }

    public Report(MeterRegistry meters, Clock clock) {
        this.meters = meters;
        this.clock = clock;
        this.since = now();
    }

    /** When it is full, the cache prefers the rows that come up often. */
    private Cache<Key, Row> bounded() {
        return Caffeine.newBuilder()
                .maximumSize(MAX_ROWS)
                .executor(Runnable::run)
                .<Key, Row>evictionListener((key, row, cause) -> addToOthers(requireNonNull(row)))
                .build();
    }

    private void addToOthers(Row row) {
        Key key = new Key(row.route(), row.code(), OTHERS, OTHERS, false);
        others.merge(key, new Row(key, row.count(), row.lastSeen(), row.path()), Row::plus);
    }

    public void add(Decision.Refused waived, String requestId, Request request) {
        log.write(waived, requestId, request, null);
        RouteSettings route = waived.route();
        String code = waived.refusal().code().text();
        meters.counter(
                        "countersign.would.refuse",
                        "route",
                        (route == null ? RouteSettings.ANY : route).name(),
                        "code",
                        code)
                .increment();
        RefusedRequest about = RefusedRequest.of(waived, request);
        Key key =
                new Key(route == null ? null : route.name(), code, about.issuer(), about.clientId(), about.verified());
        (about.verified() ? verified : unverified).asMap().merge(key, new Row(key, 1, now(), about.path()), Row::plus);
    }

    /** The most frequent first. */
    public List<Row> rows() {
        verified.cleanUp();
        unverified.cleanUp();
        return Stream.of(verified.asMap(), unverified.asMap(), others)
                .flatMap(rows -> rows.values().stream())
                .sorted(Comparator.comparingLong(Row::count)
                        .thenComparing(Row::lastSeen)
                        .reversed())
                .toList();
    }

    public Instant since() {
        return since;
    }

    private Instant now() {
        return clock.instant().truncatedTo(ChronoUnit.SECONDS);
    }
}
