package dev.countersign.books.library;

import dev.countersign.tokens.problem.InvalidValue;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.OffsetDateTime;
import java.util.Base64;
import java.util.UUID;
import java.util.function.Function;

/**
 * An order of books, and cursors into it. A cursor names the last book seen by its key and id, never by a count, so
 * books added meanwhile shift nothing and the last page costs what the first does.
 *
 * @param key an SQL expression that is never null, as an index of the table spells it
 */
record Sort(String name, String key, boolean descending, Function<String, Object> keyParser) {

    record Position(Object key, UUID id) {}

    static Sort of(String name) {
        boolean down = name.startsWith("-");
        String noDate = down ? "'0001-01-01'" : "'9999-01-01'";
        return switch (down ? name.substring(1) : name) {
            case "title" -> new Sort(name, "title_key", down, Sort::text);
            case "author" -> new Sort(name, "author_key", down, Sort::text);
            case "rating" -> new Sort(name, "coalesce(rating, " + (down ? 0 : 9) + ")", down, Sort::rating);
            case "startedOn" -> new Sort(name, "coalesce(started_on, " + noDate + ")", down, Sort::date);
            case "finishedOn" -> new Sort(name, "coalesce(finished_on, " + noDate + ")", down, Sort::date);
            case "createdAt" -> new Sort(name, "created_at", down, Sort::time);
            case "updatedAt" -> new Sort(name, "updated_at", down, Sort::time);
            default ->
                throw new InvalidValue("must be title, author, rating, startedOn, finishedOn, createdAt or updatedAt,"
                        + " with a leading - to reverse it");
        };
    }

    String cursor(Position last) {
        String text = name + " " + last.id() + " " + last.key();
        return Base64.getUrlEncoder().withoutPadding().encodeToString(text.getBytes(StandardCharsets.UTF_8));
    }

    Position position(String cursor) {
        try {
            String[] parts = new String(Base64.getUrlDecoder().decode(cursor), StandardCharsets.UTF_8).split(" ", 3);
            require(parts.length == 3 && parts[0].equals(name));
            return new Position(keyParser.apply(parts[2]), UUID.fromString(parts[1]));
        } catch (IllegalArgumentException | DateTimeException foreign) {
            throw new InvalidValue("must be the `next` of an earlier page with the same sort");
        }
    }

    // A client can edit a cursor, so each parser admits only what the database can compare.

    private static Object text(String key) {
        require(key.indexOf(0) < 0);
        return key;
    }

    private static Object rating(String key) {
        require(key.matches("\\d(\\.\\d{1,2})?"));
        return new BigDecimal(key);
    }

    private static Object date(String key) {
        require(key.matches("(?!0000)\\d{4}-.*"));
        return LocalDate.parse(key);
    }

    private static Object time(String key) {
        require(key.matches("(?!0000)\\d{4}-.*"));
        return OffsetDateTime.parse(key).toInstant();
    }

    private static void require(boolean condition) {
        if (!condition) {
            throw new IllegalArgumentException();
        }
    }
}
