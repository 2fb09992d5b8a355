package dev.countersign.decision.internal.settings;

import io.netty.util.internal.PlatformDependent;
import java.time.Duration;

/** Bounds on what a client or an issuer can make the gateway hold or wait for. Sizes are in bytes. */
public record Limits(
        int tokenSize,
        int keySetSize,
        int cacheSize,
        int heldBodySize,
        int frameSize,
        long bufferMemory,
        int requests,
        int connections,
        Duration keyFetchTimeout,
        Duration headerTimeout,
        Duration drainTime) {

    /** What a request under way takes of the heap, with both of its connections and a margin. */
    private static final int HEAP_PER_REQUEST = 22 << 10;

    private static final int HEAP_PER_CONNECTION = 16 << 10;

    public static Limits read(Section section) {
        section.withKeys(
                "token-size",
                "key-set-size",
                "cache-size",
                "held-body-size",
                "frame-size",
                "buffer-memory",
                "requests",
                "connections",
                "key-fetch-timeout",
                "header-timeout",
                "drain-time");
        Duration least = Duration.ofMillis(100);
        int heldBodySize = section.value("held-body-size").bytes(1 << 20);
        int frameSize = section.value("frame-size").bytes(1 << 20);
        long heap = Runtime.getRuntime().maxMemory();
        // A buffer that grows by doubling can be twice as large as its content, and a WebSocket has two.
        long forLargest = 4L * Math.max(heldBodySize, frameSize);
        long forBuffers = Math.max(forLargest, Math.min(heap, PlatformDependent.maxDirectMemory()) / 2);
        return new Limits(
                section.value("token-size").bytes(16 << 10),
                section.value("key-set-size").bytes(1 << 20),
                section.value("cache-size").bytes(16 << 20),
                heldBodySize,
                frameSize,
                section.value("buffer-memory").bytes(forBuffers, 64L << 30),
                section.value("requests").count((int) (heap / HEAP_PER_REQUEST)),
                section.value("connections").count((int) (heap / HEAP_PER_CONNECTION)),
                section.value("key-fetch-timeout").duration(Duration.ofSeconds(5), least),
                section.value("header-timeout").duration(Duration.ofSeconds(10), least),
                section.value("drain-time").duration(Duration.ofSeconds(1), Duration.ZERO));
    }

    /** A refresh may wait for its turn, then three times as long for the issuer, and must then be stored. */
    public Duration longestRefresh() {
        return keyFetchTimeout.multipliedBy(5);
    }
}
