package dev.countersign.books.library;

import static java.util.Objects.requireNonNull;

import io.r2dbc.spi.Readable;
import java.time.Instant;
import java.time.LocalDate;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ObjectNode;

/** A book as a row of the table, and back. Rows go to PostgreSQL as JSON: one parameter carries one or a thousand. */
public final class BookRows {
    /** What a change writes. */
    static final String CHANGING = "version, title, author, notes, review, isbn, status, rating, tags, pages,"
            + " started_on, finished_on, updated_at";
    /** What {@link #read} needs, in its order. Times come as numbers: the driver parses one slower than all else in a row. */
    static final String COLUMNS = "title, author, notes, review, isbn, status, rating, tags, pages, "
            + String.join(
                    ", ",
                    "started_on - date 'epoch'",
                    "finished_on - date 'epoch'",
                    "id",
                    micros("created_at"),
                    micros("updated_at"),
                    "version");

    /** What a change writes besides: the keys that follow from the fields, and the end of waiting for dates. */
    static final String DERIVED = "title_key, author_key, search_text, search_pairs, dates_pending";

    public static final String ALL = "owner, subject, origin, id, created_at, " + CHANGING + ", " + DERIVED;

    private BookRows() {}

    public static ObjectNode write(Owner owner, Book book) {
        BookFields fields = book.fields();
        String searchText = Search.text(fields);
        return JsonMapper.shared()
                .createObjectNode()
                .put("id", book.id().toString())
                .put("owner", owner.key().toString())
                .put("subject", owner.subject())
                .put("version", book.version())
                .put("title", fields.title())
                .put("author", fields.author())
                .put("notes", fields.notes())
                .put("review", fields.review())
                .put("isbn", fields.isbn())
                .put("status", fields.status().text())
                .put("rating", fields.rating())
                .putPOJO("tags", fields.tags())
                .put("pages", fields.pages())
                .put("started_on", Objects.toString(fields.startedOn(), null))
                .put("finished_on", Objects.toString(fields.finishedOn(), null))
                .put("created_at", book.createdAt().toString())
                .put("updated_at", book.updatedAt().toString())
                .put("title_key", Folding.sortKey(fields.title()))
                .put("author_key", Folding.sortKey(fields.author()))
                .put("search_text", searchText)
                .put("search_pairs", Search.pairs(searchText).toString());
    }

    static Book read(Readable row) {
        Columns next = new Columns(row);
        BookFields fields = new BookFields(
                next.required(String.class),
                next.required(String.class),
                next.optional(String.class),
                next.optional(String.class),
                next.optional(String.class),
                Status.of(next.required(String.class)),
                next.optional(Double.class),
                List.of(next.required(String[].class)),
                next.optional(Integer.class),
                next.date(),
                next.date());
        return new Book(next.required(UUID.class), fields, next.time(), next.time(), next.required(Long.class));
    }

    private static String micros(String column) {
        return "(extract(epoch FROM " + column + ") * 1000000)::bigint";
    }

    /** Reads by position, since the driver searches for a name anew in each row. */
    private static final class Columns {
        private final Readable row;
        private int position;

        Columns(Readable row) {
            this.row = row;
        }

        <T> @Nullable T optional(Class<T> type) {
            return row.get(position++, type);
        }

        <T> T required(Class<T> type) {
            return requireNonNull(optional(type));
        }

        @Nullable
        LocalDate date() {
            Integer day = optional(Integer.class);
            return day == null ? null : LocalDate.ofEpochDay(day);
        }

        Instant time() {
            return Instant.EPOCH.plus(required(Long.class), ChronoUnit.MICROS);
        }
    }
}
