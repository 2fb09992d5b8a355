package dev.countersign.decision.settings;

import java.time.Duration;

/** Bounds on what a client or an issuer can make the gateway hold or wait for. Sizes are in bytes. */
public record Limits(
        int tokenSize,
        int keySetSize,
        int cacheSize,
        int heldBodySize,
        int frameSize,
        Duration keyFetchTimeout,
        Duration headerTimeout,
        Duration drainTime) {

    static Limits read(Section section) {
        section.withKeys(
                "token-size",
                "key-set-size",
                "cache-size",
                "held-body-size",
                "frame-size",
                "key-fetch-timeout",
                "header-timeout",
                "drain-time");
        Duration least = Duration.ofMillis(100);
        return new Limits(
                section.value("token-size").bytes(16 << 10),
                section.value("key-set-size").bytes(1 << 20),
                section.value("cache-size").bytes(16 << 20),
                section.value("held-body-size").bytes(1 << 20),
                section.value("frame-size").bytes(1 << 20),
                section.value("key-fetch-timeout").duration(Duration.ofSeconds(5), least),
                section.value("header-timeout").duration(Duration.ofSeconds(10), least),
                section.value("drain-time").duration(Duration.ofSeconds(1), Duration.ZERO));
    }
}
