package dev.countersign.decision.internal.settings;

import java.time.Duration;

/** Bounds on what a client or an issuer can make the gateway hold or wait for. Sizes are in bytes. */
public record Limits(int tokenSize, int keySetSize, int cacheSize, Duration keyFetchTimeout, Duration headerTimeout) {
    /** The gateway program reads the last six. The gateway starter accepts them, and has no use for them. */
    private static final String KEYS = "token-size key-set-size cache-size key-fetch-timeout header-timeout"
            + " held-body-size frame-size buffer-memory requests connections drain-time";

    public static Limits read(Section section) {
        section.withKeys(KEYS.split(" "));
        Duration least = Duration.ofMillis(100);
        return new Limits(
                section.value("token-size").bytes(16 << 10),
                section.value("key-set-size").bytes(1 << 20),
                section.value("cache-size").bytes(16 << 20),
                section.value("key-fetch-timeout").duration(Duration.ofSeconds(5), least),
                section.value("header-timeout").duration(Duration.ofSeconds(10), least));
    }

    /** A refresh may wait for its turn, then three times as long for the issuer, and must then be stored. */
    public Duration longestRefresh() {
        return keyFetchTimeout.multipliedBy(5);
    }
}
