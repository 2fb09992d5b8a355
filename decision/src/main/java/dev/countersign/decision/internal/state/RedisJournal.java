package dev.countersign.decision.internal.state;

import io.lettuce.core.StreamMessage;
import io.lettuce.core.XReadArgs;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * One reading of a Redis stream, on a connection of its own, since it waits there for what comes next. Unlike a channel, a
 * stream gives the past and the news by one command, so nothing can fall between the two.
 */
final class RedisJournal {
    private static final String FIELD = "entry";
    private static final int BATCH_SIZE = 1000;
    private static final Duration HEARTBEAT = Duration.ofSeconds(1);
    private static final Duration SILENCE = Duration.ofSeconds(3);
    private static final SharedState.Position START = new SharedState.Position("0", "0");

    /** It begins with a write that needs no memory, since a full Redis lets a script go on once that has written. */
    private static final String APPEND = """
            redis.call('PEXPIRE', KEYS[1], ARGV[1])
            local found = redis.call('XREAD', 'COUNT', 2, 'STREAMS', KEYS[1], ARGV[3])
            local tail = found and found[1][2] or {}
            if #tail > 1 or (tail[1] and tail[1][1] or '0') ~= ARGV[4] then return 0 end
            for i = 6, #ARGV do redis.call('XADD', KEYS[1], 'MAXLEN', ARGV[2], '*', ARGV[5], ARGV[i]) end
            return redis.call('PEXPIRE', KEYS[1], ARGV[1])
            """;

    private final RedisConnections.Connection connection;
    private final String key;
    private SharedState.Position position = START;
    private boolean begun;
    private boolean caughtUp;

    private RedisJournal(RedisConnections.Connection connection, String key) {
        this.connection = connection;
        this.key = key;
    }

    static Flux<SharedState.Batch> follow(RedisConnections redis, String key) {
        // A command that has to connect to a cluster's node first is rejected, since nothing reconnects.
        return Flux.usingWhen(
                redis.open(),
                open -> open.checkNodes()
                        .thenMany(Mono.defer(new RedisJournal(open, key)::next).repeat()),
                open -> Mono.fromRunnable(open::close));
    }

    static Mono<Long> append(
            RedisConnections.Connection open, String key, SharedState.Position end, List<String> entries) {
        Stream<Object> fixed = Stream.of(
                SharedState.JOURNAL_LIFE.toMillis(), SharedState.JOURNAL_LENGTH, end.beforeLast(), end.last(), FIELD);
        return open.eval(
                APPEND, List.of(key), Stream.concat(fixed, entries.stream()).toArray());
    }

    /** Empty if the stream has turned out to be another than the one that was being read. */
    private Mono<SharedState.Batch> next() {
        XReadArgs batch = XReadArgs.Builder.count(BATCH_SIZE);
        return read(caughtUp ? batch.block(HEARTBEAT) : batch, position.last())
                .collectList()
                .filterWhen(messages -> stillHasTheLast())
                .timeout(SILENCE)
                .publishOn(Schedulers.parallel())
                .map(this::advanceBy)
                .switchIfEmpty(Mono.fromRunnable(() -> {
                    position = START;
                    begun = false;
                    caughtUp = false;
                }));
    }

    /** A stream can be flushed or evicted while the connection lives. A reader that waits on it is not told. */
    private Mono<Boolean> stillHasTheLast() {
        return position.equals(START)
                ? Mono.just(true)
                : read(XReadArgs.Builder.count(1), position.beforeLast())
                        .collectList()
                        .map(found -> !found.isEmpty() && found.get(0).getId().equals(position.last()));
    }

    @SuppressWarnings("unchecked") // Lettuce's generic varargs
    private Flux<StreamMessage<String, String>> read(XReadArgs how, String after) {
        return connection.commands.xread(how, XReadArgs.StreamOffset.from(key, after));
    }

    private SharedState.Batch advanceBy(List<StreamMessage<String, String>> messages) {
        List<String> entries = new ArrayList<>();
        for (StreamMessage<String, String> message : messages) {
            position = new SharedState.Position(position.last(), message.getId());
            entries.add(message.getBody().getOrDefault(FIELD, ""));
        }
        boolean first = !begun;
        begun = true;
        caughtUp = messages.size() < BATCH_SIZE;
        return new SharedState.Batch(entries, first, caughtUp ? position : null);
    }
}
