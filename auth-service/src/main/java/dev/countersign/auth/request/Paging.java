package dev.countersign.auth.request;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.auth.database.Columns;
import dev.countersign.auth.database.Query;
import dev.countersign.tokens.problem.Refusal;
import java.time.DateTimeException;
import java.time.Instant;
import java.util.Base64;
import java.util.UUID;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** The page that a request asks for, in a list of rows ordered by {@code (created_at, id)}, newest first. */
public record Paging(int limit, Position after) {
    /** Ends a WHERE clause. */
    public static final String SQL =
            " AND (created_at, id) < (:afterTime, :afterId) ORDER BY created_at DESC, id DESC LIMIT :limit";

    private static final int MAX_LIMIT = 500;
    private static final Position START = new Position(Instant.parse("9999-01-01T00:00:00Z"), new UUID(0, 0));

    public record Position(Instant createdAt, UUID id) {}

    public static Paging of(int limit, @Nullable String cursor) {
        if (limit < 1 || limit > MAX_LIMIT) {
            throw Refusal.invalid("limit", "must be from 1 to " + MAX_LIMIT);
        }
        return new Paging(limit, cursor == null || cursor.isEmpty() ? START : decode(cursor));
    }

    /** Runs a query that ends in {@link #SQL}. One row beyond the limit tells whether a next page exists. */
    public <T> Mono<Page<T>> fetch(Query query, Function<Columns, T> reader, Function<T, Position> position) {
        return query.with("afterTime", after.createdAt())
                .with("afterId", after.id())
                .with("limit", limit + 1)
                .list(reader)
                .map(rows -> rows.size() <= limit
                        ? new Page<>(rows, null)
                        : new Page<>(rows.subList(0, limit), encode(position.apply(rows.get(limit - 1)))));
    }

    private static String encode(Position position) {
        String text = position.createdAt() + " " + position.id();
        return Base64.getUrlEncoder().withoutPadding().encodeToString(text.getBytes(UTF_8));
    }

    private static Position decode(String cursor) {
        Refusal notOurs = Refusal.invalid("cursor", "must be the `next` of an earlier page");
        try {
            String[] parts = new String(Base64.getUrlDecoder().decode(cursor), UTF_8).split(" ", 2);
            Instant time = Instant.parse(parts[0]);
            if (parts.length < 2 || time.isBefore(Instant.EPOCH) || time.isAfter(START.createdAt())) {
                throw notOurs;
            }
            return new Position(time, UUID.fromString(parts[1]));
        } catch (IllegalArgumentException | DateTimeException malformed) {
            throw notOurs;
        }
    }
}
