package dev.countersign.books.library;

import static java.util.Objects.requireNonNull;

import io.r2dbc.spi.Readable;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Some books, and the cursor of the page after them if there is one. */
public record Page(List<Book> items, @Nullable String next) {

    /** Takes rows until the page is full. It ends early on very long notes, which would otherwise fill the heap. */
    static final class Builder {
        private static final int MAX_CHARACTERS = 2_000_000;

        private final BookQuery query;
        private final List<Book> items = new ArrayList<>();
        private int characters;
        private Sort.@Nullable Position last;
        private boolean more;

        Builder(BookQuery query) {
            this.query = query;
        }

        Builder offer(Readable row) {
            more = last != null;
            if (!more) {
                Book book = BookRows.read(row);
                items.add(book);
                characters += book.fields().characters();
                if (items.size() == query.limit() || characters > MAX_CHARACTERS) {
                    last = new Sort.Position(requireNonNull(row.get("sort_key")), book.id());
                }
            }
            return this;
        }

        Page build() {
            return new Page(items, more && last != null ? query.sort().cursor(last) : null);
        }
    }
}
