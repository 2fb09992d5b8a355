package dev.countersign.books.library;

import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonPropertyOrder;
import com.fasterxml.jackson.annotation.JsonUnwrapped;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;

/** A book in somebody's library. */
@JsonPropertyOrder({"id", "fields", "createdAt", "updatedAt"})
public record Book(
        UUID id,
        @JsonUnwrapped BookFields fields,
        Instant createdAt,
        Instant updatedAt,
        @JsonIgnore long version) {

    private static final AtomicLong LAST_TICK = new AtomicLong();

    public static Book added(BookFields fields, Instant createdAt, Instant updatedAt) {
        return new Book(nextId(), fields, stored(createdAt), stored(updatedAt), 1);
    }

    Book changedTo(BookFields changed, Instant now) {
        return new Book(id, changed, createdAt, stored(now), version + 1);
    }

    String etag() {
        return "\"" + version + "\"";
    }

    private static Instant stored(Instant instant) {
        return instant.truncatedTo(ChronoUnit.MICROS);
    }

    /** A version 7 UUID (RFC 9562). Rising ids keep books that tie in an order as they were added. */
    private static UUID nextId() {
        long tick = LAST_TICK.updateAndGet(last -> Math.max(last + 1, System.currentTimeMillis() << 12));
        long high = ((tick >>> 12) << 16) | 0x7000 | (tick & 0xFFF);
        return new UUID(high, (ThreadLocalRandom.current().nextLong() >>> 2) | Long.MIN_VALUE);
    }
}
