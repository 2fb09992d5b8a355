package dev.countersign.decision.internal.state;

import java.time.Duration;
import reactor.core.publisher.Mono;

/** Texts that expire, by key. Reading and writing fail with a 503 if Redis is out of reach. */
public interface Records {
    /** Empty if there is none. */
    Mono<String> read(String key);

    /** Writes the text if the key has none, and says whether it had none. It also fails if Redis is full. */
    Mono<Boolean> add(String key, String text, Duration life);

    /**
     * Writes the text if the key has the expected one, and says whether it had. An empty text stands for none. A full
     * Redis takes it too, so use it only for what keeps an existing session alive.
     */
    Mono<Boolean> swap(String key, String expected, String text, Duration life);

    Mono<Void> remove(String key);

    /** Whether they take up so many bytes of this gateway's memory. */
    boolean exceed(long bytes);
}
