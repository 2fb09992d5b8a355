package dev.countersign.gateway.settings;

import dev.countersign.decision.internal.settings.Section;
import io.netty.util.internal.PlatformDependent;
import java.time.Duration;

/** The keys under {@code limits} that bound the traffic on the program's ports. Sizes are in bytes. */
public record TrafficLimits(
        int heldBodySize, int frameSize, long bufferMemory, int requests, int connections, Duration drainTime) {
    /** What a request under way takes of the heap, with both of its connections and a margin. */
    private static final int HEAP_PER_REQUEST = 22 << 10;

    private static final int HEAP_PER_CONNECTION = 16 << 10;

    static TrafficLimits read(Section section) {
        int heldBodySize = section.value("held-body-size").bytes(1 << 20);
        int frameSize = section.value("frame-size").bytes(1 << 20);
        long heap = Runtime.getRuntime().maxMemory();
        // A buffer that grows by doubling can be twice as large as its content, and a WebSocket has two.
        long forLargest = 4L * Math.max(heldBodySize, frameSize);
        long forBuffers = Math.max(forLargest, Math.min(heap, PlatformDependent.maxDirectMemory()) / 2);
        return new TrafficLimits(
                heldBodySize,
                frameSize,
                section.value("buffer-memory").bytes(forBuffers, 64L << 30),
                section.value("requests").count((int) (heap / HEAP_PER_REQUEST)),
                section.value("connections").count((int) (heap / HEAP_PER_CONNECTION)),
                section.value("drain-time").duration(Duration.ofSeconds(1), Duration.ZERO));
    }
}
