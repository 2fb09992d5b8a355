package dev.countersign.books.library;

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

        void offer(Book book, Object sortKey) {
            more = items.size() == query.limit() || characters > MAX_CHARACTERS;
            if (!more) {
                items.add(book);
                characters += book.fields().characters();
                last = new Sort.Position(sortKey, book.id());
            }
        }

        Page build() {
            return new Page(items, more && last != null ? query.sort().cursor(last) : null);
        }
    }
}
