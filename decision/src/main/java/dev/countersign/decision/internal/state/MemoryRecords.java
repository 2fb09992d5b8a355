package dev.countersign.decision.internal.state;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Expiry;
import java.time.Clock;
import java.time.Duration;
import reactor.core.publisher.Mono;

/** Nothing is dropped before its time. Whoever adds what may add up asks {@link #exceed} first. */
final class MemoryRecords implements Records {
    private static final int ENTRY_OVERHEAD_BYTES = 300;

    private final Cache<String, Entry> entries;

    private record Entry(String text, Duration life) {}

    MemoryRecords(Clock clock) {
        this.entries = Caffeine.newBuilder()
                .ticker(() -> clock.millis() * 1_000_000)
                .expireAfter(Expiry.<String, Entry>writing((key, entry) -> entry.life()))
                .maximumWeight(Long.MAX_VALUE)
                .weigher((String key, Entry entry) ->
                        ENTRY_OVERHEAD_BYTES + entry.text().length())
                .executor(Runnable::run)
                .build();
    }

    @Override
    public Mono<String> read(String key) {
        return Mono.fromSupplier(() -> entries.getIfPresent(key)).map(Entry::text);
    }

    @Override
    public Mono<Boolean> add(String key, String text, Duration life) {
        return swap(key, "", text, life);
    }

    @Override
    public Mono<Boolean> swap(String key, String expected, String text, Duration life) {
        return Mono.fromSupplier(() -> swapNow(key, expected, new Entry(text, life)));
    }

    private synchronized boolean swapNow(String key, String expected, Entry next) {
        Entry found = entries.getIfPresent(key);
        boolean asExpected = expected.equals(found == null ? "" : found.text());
        if (asExpected) {
            entries.put(key, next);
        }
        return asExpected;
    }

    @Override
    public Mono<Void> remove(String key) {
        return Mono.fromRunnable(() -> removeNow(key));
    }

    private synchronized void removeNow(String key) {
        entries.invalidate(key);
    }

    @Override
    public boolean exceed(long bytes) {
        entries.cleanUp();
        return entries.policy().eviction().orElseThrow().weightedSize().orElseThrow() > bytes;
    }
}
