package dev.countersign.books.transfer;

import dev.countersign.books.library.Book;
import dev.countersign.books.library.BookFields;
import java.math.BigDecimal;
import java.util.stream.Collectors;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.QuoteMode;
import org.jspecify.annotations.Nullable;

/** Books as CSV (RFC 4180) that a spreadsheet shows unchanged and an import reads back. */
final class Export {
    /** Without the byte-order mark, Excel takes UTF-8 for a code page. */
    static final String HEADER =
            "\ufeffid,title,author,isbn,status,rating,tags,pages,startedOn,finishedOn,notes,review,"
                    + "createdAt,updatedAt\r\n";

    /** Quotes around all text keep any kind of space at its ends. */
    private static final CSVFormat FORMAT =
            CSVFormat.RFC4180.builder().setQuoteMode(QuoteMode.ALL_NON_NULL).get();

    private Export() {}

    static String row(Book book) {
        BookFields fields = book.fields();
        Double rating = fields.rating();
        String row = FORMAT.format(
                book.id(),
                text(fields.title()),
                text(fields.author()),
                isbn(fields.isbn()),
                fields.status().text(),
                rating == null ? null : BigDecimal.valueOf(rating).stripTrailingZeros(),
                text(fields.tags().stream().map(Export::tag).collect(Collectors.joining(", "))),
                fields.pages(),
                fields.startedOn(),
                fields.finishedOn(),
                text(fields.notes()),
                text(fields.review()),
                book.createdAt(),
                book.updatedAt());
        return row + "\r\n";
    }

    private static @Nullable String text(@Nullable String text) {
        return text == null || text.isEmpty() ? null : Formulas.guard(text);
    }

    /** The hyphen keeps a spreadsheet from rounding it to 9.78E+12 or dropping a leading zero. */
    private static @Nullable String isbn(@Nullable String isbn) {
        return isbn == null
                ? null
                : new StringBuilder(isbn)
                        .insert(isbn.length() == 13 ? 3 : 9, "-")
                        .toString();
    }

    private static String tag(String tag) {
        return tag.matches("[^,;\"\\r\\n]*") ? tag : "\"" + tag.replace("\"", "\"\"") + "\"";
    }
}
