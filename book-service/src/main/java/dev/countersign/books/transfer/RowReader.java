package dev.countersign.books.transfer;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.books.library.Book;
import dev.countersign.books.library.BookFields;
import dev.countersign.books.library.FieldRules;
import dev.countersign.books.library.Folding;
import dev.countersign.books.library.Status;
import dev.countersign.books.transfer.CsvRows.Row;
import dev.countersign.tokens.problem.InvalidValue;
import java.nio.charset.StandardCharsets;
import java.text.Normalizer;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Makes a book of a row. A value that cannot be used is reported and left out; only title and author are needed. */
final class RowReader {
    /** Goodreads lists a book's status among its shelves. */
    private static final Set<String> BUILT_IN_SHELVES =
            Set.of("to-read", "currently-reading", "read", "did-not-finish");

    private static final Pattern SPACES = Pattern.compile("[ \u00a0]{2,}|\u00a0");
    private static final Pattern LINE_BREAK_TAG = Pattern.compile("(?i)<br ?/?>");
    private static final Pattern OUR_ID = Pattern.compile("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");

    /** One time that the book was read. */
    private record Reading(
            @Nullable LocalDate start, @Nullable LocalDate end) {}

    private final Header header;
    private final Dates dates;
    private final Problems problems;
    private final boolean ourExport;
    private final Instant now = Instant.now();

    RowReader(Header header, Dates dates, Problems problems) {
        this.header = header;
        this.dates = dates;
        this.problems = problems;
        this.ourExport = header.isOurExport();
    }

    @Nullable
    Incoming read(Row row) {
        String title = name(row, Column.TITLE);
        String author = title == null ? null : name(row, Column.AUTHOR);
        if (title == null || author == null) {
            return null;
        }
        Reading reading = reading(row);
        Status status = Cells.status(text(row, Column.STATUS));
        BookFields fields = new BookFields(
                title,
                author,
                value(row, Column.NOTES, FieldRules::prose),
                value(row, Column.REVIEW, this::review),
                isbn(row),
                requireNonNullElse(status, statusShownBy(reading)),
                value(row, Column.RATING, Cells::rating),
                tags(row, status),
                value(row, Column.PAGES, Cells::pages),
                reading.start(),
                reading.end());
        Instant added = requireNonNullElse(value(row, Column.ADDED, dates::instant), now);
        Instant updated = requireNonNullElse(value(row, Column.UPDATED, dates::instant), now);
        if (row.cells().stream().anyMatch(cell -> cell.indexOf('\ufffd') >= 0) && !ourExport) {
            problems.add(
                    row.number(), "The file has lost a letter here (\ufffd), in an earlier change of its encoding.");
        }
        return identified(row, Book.added(fields, added, updated));
    }

    /** Ids from different files may collide, so one counts only together with the title. */
    private Incoming identified(Row row, Book book) {
        String id = Cells.digits(text(row, Column.ID));
        String isbn = requireNonNullElse(book.fields().isbn(), "");
        String title = Folding.fold(book.fields().title());
        UUID origin = id.isEmpty()
                ? digest(List.of(title, Folding.fold(book.fields().author()), isbn))
                : digest(List.of(title, id));
        // With neither id nor ISBN, any other cell may be what tells two editions apart.
        UUID identity = id.isEmpty() && isbn.isEmpty() ? digest(row.cells()) : origin;
        UUID exportedId = OUR_ID.matcher(id).matches() ? UUID.fromString(id) : null;
        return new Incoming(row.number(), book, origin, identity, exportedId, dates.takeUndecided());
    }

    private @Nullable String name(Row row, Column column) {
        String text = text(row, column);
        try {
            return FieldRules.name(ourExport ? text : SPACES.matcher(text).replaceAll(" "));
        } catch (InvalidValue invalid) {
            problems.add(row.number(), header.name(column) + " " + invalid.rule() + "; the row was skipped.");
            return null;
        }
    }

    private @Nullable String review(String text) {
        return FieldRules.prose(
                header.isGoodreads() ? LINE_BREAK_TAG.matcher(text).replaceAll("\n") : text);
    }

    /** A damaged ISBN-13 is no loss where the ISBN-10 beside it is whole. */
    private @Nullable String isbn(Row row) {
        for (Column column : List.of(Column.ISBN13, Column.ISBN)) {
            try {
                String isbn = Cells.isbn(text(row, column));
                if (isbn != null) {
                    return isbn;
                }
            } catch (InvalidValue reportedBelow) {
                // The other column may do.
            }
        }
        return value(row, Cells.plain(text(row, Column.ISBN13)).isEmpty() ? Column.ISBN : Column.ISBN13, Cells::isbn);
    }

    private List<String> tags(Row row, @Nullable Status status) {
        List<String> cells = new ArrayList<>(Cells.tags(text(row, Column.TAGS)));
        if (header.isGoodreads()) {
            cells.removeIf(shelf -> BUILT_IN_SHELVES.contains(Folding.fold(shelf)));
        }
        String shelf = text(row, Column.STATUS);
        if (status == null || Cells.word(shelf).equals("paused")) {
            cells.add(0, shelf);
        }
        if (status == null && !shelf.isEmpty() && !header.isGoodreads()) {
            problems.add(row.number(), about(Column.STATUS, shelf, "is not a known status") + "; it became a tag.");
        }
        Set<String> tags = new LinkedHashSet<>();
        for (String cell : cells) {
            String tag = cell.isBlank()
                    ? null
                    : attempt(row, header.has(Column.TAGS) ? Column.TAGS : Column.STATUS, cell, FieldRules::tag);
            if (tag != null && tags.add(tag) && tags.size() > FieldRules.MAX_TAGS) {
                problems.add(row.number(), "Only the first " + FieldRules.MAX_TAGS + " tags were kept.");
                break;
            }
        }
        return tags.stream().limit(FieldRules.MAX_TAGS).toList();
    }

    private Reading reading(Row row) {
        Reading latest = requireNonNullElse(value(row, Column.READINGS, this::latestReading), new Reading(null, null));
        LocalDate start = value(row, Column.STARTED, dates::date);
        LocalDate end = value(row, Column.FINISHED, dates::date);
        start = start == null ? latest.start() : start;
        end = end == null ? latest.end() : end;
        if (FieldRules.inOrder(start, end)) {
            return new Reading(start, end);
        }
        if (Cells.status(text(row, Column.STATUS)) == Status.READING) {
            problems.add(row.number(), "The finish " + end + " is before the start " + start + "; it was left out.");
            return new Reading(start, null);
        }
        problems.add(row.number(), "The start " + start + " is after the finish " + end + "; it was left out.");
        return new Reading(null, end);
    }

    /** StoryGraph lists every reading: "2020/01/05-2020/02/01, 2023/05/23-2023/06/07". One date alone is the end. */
    private @Nullable Reading latestReading(String cell) {
        List<Reading> readings = new ArrayList<>();
        for (String range : cell.split(",", -1)) {
            List<LocalDate> days = Dates.within(range).stream().map(dates::date).toList();
            if (days.size() == 2 || (days.size() == 1 && range.strip().endsWith("-"))) {
                readings.add(new Reading(days.get(0), days.size() == 2 ? days.get(1) : null));
            } else if (!range.isBlank()) {
                readings.add(new Reading(null, dates.date(range.strip().replaceFirst("^-", ""))));
            }
        }
        return readings.stream()
                .max(Comparator.comparing(reading -> requireNonNullElse(reading.end(), LocalDate.MAX)))
                .orElse(null);
    }

    private static Status statusShownBy(Reading reading) {
        if (reading.end() != null) {
            return Status.READ;
        }
        return reading.start() != null ? Status.READING : Status.TO_READ;
    }

    private <T> @Nullable T value(Row row, Column column, Function<String, @Nullable T> reader) {
        String cell = text(row, column);
        return cell.isBlank() ? null : attempt(row, column, cell, reader);
    }

    private <T> @Nullable T attempt(Row row, Column column, String cell, Function<String, @Nullable T> reader) {
        try {
            return reader.apply(cell);
        } catch (InvalidValue invalid) {
            problems.add(row.number(), about(column, cell, invalid.rule()) + "; it was left out.");
            return null;
        }
    }

    private String about(Column column, String cell, String rule) {
        return header.name(column) + " " + Cells.quoted(cell) + " " + rule;
    }

    /** Our export is taken to the letter. Other files lose their padding, NULs included. */
    private String text(Row row, Column column) {
        String cell = header.cell(row, column);
        return ourExport
                ? Formulas.unguard(cell)
                : Normalizer.normalize(cell.trim().strip(), Normalizer.Form.NFC);
    }

    private static UUID digest(List<String> parts) {
        return UUID.nameUUIDFromBytes(String.join("\0", parts).getBytes(StandardCharsets.UTF_8));
    }
}
