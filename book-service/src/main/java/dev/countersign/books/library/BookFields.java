package dev.countersign.books.library;

import java.time.LocalDate;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a reader says about a book. */
public record BookFields(
        String title,
        String author,
        @Nullable String notes,
        @Nullable String review,
        @Nullable String isbn,
        Status status,
        @Nullable Double rating,
        List<String> tags,
        @Nullable Integer pages,
        @Nullable LocalDate startedOn,
        @Nullable LocalDate finishedOn) {

    /** About how many characters of text it holds, for those who bound their memory. */
    public int characters() {
        return title.length()
                + author.length()
                + (notes == null ? 0 : notes.length())
                + (review == null ? 0 : review.length())
                + tags.stream().mapToInt(String::length).sum();
    }
}
