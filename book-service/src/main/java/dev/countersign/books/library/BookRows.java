package dev.countersign.books.library;

import static java.util.Objects.requireNonNull;

import io.r2dbc.spi.Readable;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ObjectNode;

/** A book as a row of the table, and back. Rows go to PostgreSQL as JSON: one parameter carries one or a thousand. */
public final class BookRows {
    /** What a change writes. */
    static final String CHANGING = "version, title, author, notes, review, isbn, status, rating, tags, pages,"
            + " started_on, finished_on, updated_at";
    /** What {@link #read} needs. */
    static final String COLUMNS = "id, created_at, " + CHANGING;

    /** What a change writes besides: the keys that follow from the fields, and the end of waiting for dates. */
    static final String DERIVED = "title_key, author_key, search_text, search_pairs, dates_pending";

    public static final String ALL = "owner, subject, origin, " + COLUMNS + ", " + DERIVED;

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
        BookFields fields = new BookFields(
                required(row, "title", String.class),
                required(row, "author", String.class),
                row.get("notes", String.class),
                row.get("review", String.class),
                row.get("isbn", String.class),
                Status.of(required(row, "status", String.class)),
                row.get("rating", Double.class),
                List.of(required(row, "tags", String[].class)),
                row.get("pages", Integer.class),
                row.get("started_on", LocalDate.class),
                row.get("finished_on", LocalDate.class));
        return new Book(
                required(row, "id", UUID.class),
                fields,
                required(row, "created_at", Instant.class),
                required(row, "updated_at", Instant.class),
                required(row, "version", Long.class));
    }

    static <T> T required(Readable row, String column, Class<T> type) {
        return requireNonNull(row.get(column, type), column);
    }
}
