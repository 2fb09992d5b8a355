package dev.countersign.decision.internal.state;

import dev.countersign.decision.internal.state.SharedState.RateLimit;
import dev.countersign.tokens.Digest;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Each operation is one script, so that it costs one round trip however many gateways contend. */
final class RedisState implements SharedState {
    /**
     * A key holds the microsecond at which its bucket is full again, by Redis's own clock. That means nothing under another
     * limit, so the key names the limit. The second key is of format 1, which did not: it is taken over if it fits the period.
     * The result is the wait for a token if it is positive, and else the negated time until the bucket is full.
     */
    private static final String TAKE = """
            local time = redis.call('TIME')
            local now = time[1] * 1000000 + time[2]
            local period = tonumber(ARGV[1])
            local stored = tonumber(redis.call('GET', KEYS[1]) or 0)
            local earlier = tonumber(KEYS[2] and redis.call('GET', KEYS[2]) or 0)
            if earlier - now > period then earlier = 0 end
            local full = math.max(stored, earlier, now) + math.floor(period / tonumber(ARGV[2]))
            if full - now > period then return full - now - period end
            redis.call('SET', KEYS[1], string.format('%.0f', full), 'PX', math.floor((full - now) / 1000) + 1)
            return now - full
            """;

    private final RedisConnections connections;
    private final RedisLink link;
    private final LocalBuckets meanwhile = new LocalBuckets();

    RedisState(URI uri) {
        this.connections = new RedisConnections(uri);
        this.link = new RedisLink(connections);
    }

    @Override
    public void start() {
        connections.followFailovers();
        link.start();
    }

    @Override
    public Condition condition() {
        return link.condition();
    }

    @Override
    public boolean isShared() {
        return true;
    }

    @Override
    public Mono<Balance> take(String bucket, RateLimit limit) {
        Mono<Balance> here = Mono.fromSupplier(() -> meanwhile.take(bucket, limit));
        return isReachable()
                ? link.run("The gateway cannot count", open -> take(open, bucket, limit))
                        .onErrorResume(failure -> here)
                : here;
    }

    private Mono<Balance> take(RedisConnections.Connection open, String name, RateLimit limit) {
        String key =
                "countersign:rate:2:" + limit.requests() + "/" + limit.per().toMillis() + ":" + name;
        List<String> keys = link.takesTwoKeys() ? List.of(key, "countersign:rate:" + name) : List.of(key);
        long period = limit.per().toMillis() * 1000;
        long perToken = Math.max(1, period / limit.requests());
        return open.eval(TAKE, keys, period, limit.requests())
                .map(micros -> micros > 0
                        ? new Balance(ofMicros(micros), 0, ofMicros(micros + period - perToken))
                        : new Balance(
                                Duration.ZERO,
                                Math.min(limit.requests() - 1, (period + micros) / perToken),
                                ofMicros(-micros)));
    }

    private static Duration ofMicros(long micros) {
        return Duration.ofNanos(micros * 1000);
    }

    @Override
    public Mono<Boolean> useOnce(Digest proof, Duration life, String subject, int room) {
        return link.run(
                "The gateway cannot tell whether the DPoP proof was used before",
                open -> RedisRecords.add(open, "dpop:1:" + proof.inBase64Url(), "", life));
    }

    @Override
    public Mono<Void> append(String journal, Position end, List<String> entries) {
        return link.run(
                        "The gateway cannot tell the other gateways",
                        open -> RedisJournal.append(open, keyOf(journal), end, entries))
                .then();
    }

    @Override
    public Flux<Batch> follow(String journal) {
        return RedisJournal.follow(connections, keyOf(journal));
    }

    @Override
    public Records records() {
        return new RedisRecords(link);
    }

    static String keyOf(String name) {
        return "countersign:" + name;
    }

    @Override
    public void close() {
        link.close();
        connections.close();
    }
}
