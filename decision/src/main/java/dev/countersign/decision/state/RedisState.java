package dev.countersign.decision.state;

import dev.countersign.decision.settings.RouteSettings;
import dev.countersign.decision.settings.SettingsException;
import dev.countersign.tokens.Digest;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.lettuce.core.RedisURI;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Each operation is one script on one key, so that it costs one round trip however many gateways contend. */
final class RedisState implements SharedState {

    /**
     * A key holds the microsecond at which its bucket is full again, by Redis's own clock. That means nothing under another
     * limit, so the key names the limit. The second key is of format 1, which did not: it is taken over if it fits the period.
     */
    private static final String TAKE = """
            local time = redis.call('TIME')
            local now = time[1] * 1000000 + time[2]
            local period = tonumber(ARGV[1])
            local stored = tonumber(redis.call('GET', KEYS[1]) or 0)
            local earlier = tonumber(redis.call('GET', KEYS[2]) or 0)
            if earlier - now > period then earlier = 0 end
            local full = math.max(stored, earlier, now) + math.floor(period / tonumber(ARGV[2]))
            if full - now > period then return full - now - period end
            redis.call('SET', KEYS[1], string.format('%.0f', full), 'PX', math.floor((full - now) / 1000) + 1)
            return 0
            """;

    private static final String USE_ONCE = "return redis.call('SET', KEYS[1], '', 'NX', 'PX', ARGV[1]) and 1 or 0";

    private static final String APPEND = """
            redis.call('XADD', KEYS[1], 'MAXLEN', ARGV[1], '*', ARGV[3], ARGV[4])
            return redis.call('PEXPIRE', KEYS[1], ARGV[2])
            """;

    private final RedisConnections connections;
    private final RedisLink link;
    private final LocalBuckets meanwhile = new LocalBuckets();

    RedisState(URI uri) {
        try {
            this.connections = new RedisConnections(RedisURI.create(uri));
        } catch (IllegalArgumentException wrong) {
            // Not its message, which may quote a part of the password.
            throw new SettingsException(
                    "countersign.redis.uri",
                    "it must be like redis://:password@host:6379/0, with a number as its path");
        }
        // A real script: a Redis that responds but cannot write is of no use either.
        this.link = new RedisLink(
                connections, open -> take(open, "probe", new RouteSettings.RateLimit(1000, Duration.ofSeconds(1))));
    }

    @Override
    public void start() {
        link.start();
    }

    @Override
    public boolean isReachable() {
        return link.isReachable();
    }

    @Override
    public boolean isShared() {
        return true;
    }

    @Override
    public Mono<Duration> take(String bucket, RouteSettings.RateLimit limit) {
        return link.run(open -> take(open, bucket, limit))
                .switchIfEmpty(Mono.fromSupplier(() -> meanwhile.take(bucket, limit)));
    }

    private static Mono<Duration> take(RedisConnections.Connection open, String name, RouteSettings.RateLimit limit) {
        String key =
                "countersign:rate:2:" + limit.requests() + "/" + limit.per().toMillis() + ":" + name;
        // A cluster refuses a script whose keys lie in two slots.
        List<String> keys = List.of(key, open.isToCluster() ? key : "countersign:rate:" + name);
        return open.eval(TAKE, keys, limit.per().toMillis() * 1000, limit.requests())
                .map(micros -> Duration.ofNanos(micros * 1000));
    }

    @Override
    public Mono<Boolean> useOnce(Digest proof, Duration life, String subject, int room) {
        List<String> key = List.of("countersign:dpop:1:" + proof.inBase64Url());
        return link.runOnceTried(open -> open.eval(USE_ONCE, key, life.toMillis()))
                .map(set -> set == 1)
                .switchIfEmpty(outOfReach("The gateway cannot tell whether the DPoP proof was used before"));
    }

    @Override
    public Mono<Void> append(String journal, String entry) {
        return link.runOnceTried(open -> open.eval(
                        APPEND,
                        List.of(keyOf(journal)),
                        JOURNAL_LENGTH,
                        JOURNAL_LIFE.toMillis(),
                        RedisJournal.FIELD,
                        entry))
                .switchIfEmpty(outOfReach("The gateway cannot tell the other gateways"))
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

    static <T> Mono<T> outOfReach(String consequence) {
        return Mono.error(() -> Refusal.forNow(
                Code.SERVICE_UNAVAILABLE,
                consequence + ": Redis is out of reach. Try again shortly.",
                Duration.ofSeconds(1)));
    }

    @Override
    public void close() {
        link.close();
        connections.close();
    }
}
