package dev.countersign.decision.internal.state;

import io.lettuce.core.ScriptOutputType;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import reactor.core.publisher.Mono;

/** Strings in Redis, which expires them and bounds them by its own {@code maxmemory}. */
record RedisRecords(RedisLink link) implements Records {
    private static final String READ = "return redis.call('GET', KEYS[1]) or ''";
    private static final String REMOVE = "return redis.call('DEL', KEYS[1])";
    private static final String ADD = "return redis.call('SET', KEYS[1], ARGV[1], 'NX', 'PX', ARGV[2]) and 1 or 0";

    /** Its first write needs no memory, and a full Redis lets a script go on once that has written. */
    private static final String SWAP = """
            if (redis.call('GET', KEYS[1]) or '') ~= ARGV[1] then return 0 end
            redis.call('PEXPIRE', KEYS[1], ARGV[3])
            redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3])
            return 1
            """;

    @Override
    public Mono<String> read(String key) {
        return run(open -> open.commands
                        .<String>eval(READ, ScriptOutputType.VALUE, RedisState.keyOf(key))
                        .single())
                .filter(text -> !text.isEmpty());
    }

    @Override
    public Mono<Boolean> add(String key, String text, Duration life) {
        return run(open -> add(open, key, text, life));
    }

    static Mono<Boolean> add(RedisConnections.Connection open, String key, String text, Duration life) {
        return open.eval(ADD, List.of(RedisState.keyOf(key)), text, life.toMillis())
                .map(written -> written == 1);
    }

    @Override
    public Mono<Boolean> swap(String key, String expected, String text, Duration life) {
        return run(open -> open.eval(SWAP, List.of(RedisState.keyOf(key)), expected, text, life.toMillis()))
                .map(written -> written == 1);
    }

    @Override
    public Mono<Void> remove(String key) {
        return run(open -> open.eval(REMOVE, List.of(RedisState.keyOf(key)))).then();
    }

    @Override
    public boolean exceed(long bytes) {
        return false;
    }

    private <T> Mono<T> run(Function<RedisConnections.Connection, Mono<T>> command) {
        return link.run("The gateway cannot get at its sessions", command);
    }
}
