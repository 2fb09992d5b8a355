package dev.countersign.books.transfer;

import dev.countersign.books.transfer.CsvRows.Row;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A table of books. It is read twice: once to learn the habits of the whole file, then for the books. */
final class BookFile {
    private static final List<Character> SEPARATORS = List.of(',', ';', '\t', '|');
    private static final int MAX_ROWS_ABOVE_HEADER = 50;
    private static final int MAX_ROWS = 1_000_000;
    private static final int BATCH_BOOKS = 1_000;
    private static final int BATCH_CHARACTERS = 200_000;
    private static final List<Column> DATE_COLUMNS =
            List.of(Column.STARTED, Column.FINISHED, Column.READINGS, Column.ADDED, Column.UPDATED);

    private final Problems problems = new Problems();
    private final Header header;
    private final CsvRows rows;
    private final RowReader reader;
    private final int usualWidth;
    private int rowsRead;
    private boolean afterBrokenRow;

    static BookFile open(FileChannel file, ImportOptions options) throws IOException {
        if (file.size() == 0) {
            throw Refusal.invalid("file", "is empty");
        }
        Charset charset = Encodings.of(file, options.encoding());
        for (char separator : SEPARATORS) {
            CsvRows rows = new CsvRows(Encodings.reader(file, charset), separator);
            Header header = findHeader(rows);
            if (header != null) {
                Dates dates = new Dates(options.dateOrder());
                int usualWidth = survey(rows, header, dates);
                rows = new CsvRows(Encodings.reader(file, charset), separator);
                findHeader(rows);
                return new BookFile(header, rows, dates, usualWidth);
            }
        }
        throw Refusal.invalid(
                "file",
                "has no row that names a Title and an Author column; send a CSV table, with commas, semicolons or tabs");
    }

    private BookFile(Header header, CsvRows rows, Dates dates, int usualWidth) {
        this.header = header;
        this.rows = rows;
        this.usualWidth = usualWidth;
        this.reader = new RowReader(header, dates, problems);
    }

    /** Empty at the end of the file. */
    List<Incoming> nextBatch() throws IOException {
        List<Incoming> batch = new ArrayList<>();
        for (int characters = 0; batch.size() < BATCH_BOOKS && characters < BATCH_CHARACTERS; ) {
            Row row = rows.next();
            if (row == null) {
                break;
            }
            if (!header.isRepeatedBy(row)) {
                rowsRead++;
                Incoming incoming = linesUp(row) ? reader.read(row) : null;
                if (incoming != null) {
                    batch.add(incoming);
                    characters += incoming.book().fields().characters();
                }
            }
        }
        return batch;
    }

    Problems problems() {
        return problems;
    }

    /** The outcome, once every batch has been read. */
    ImportReport report(int created) {
        if (rowsRead == 0) {
            problems.add(header.number(), "There is no row below the header. With curl, use --data-binary, not -d.");
        }
        return new ImportReport(created, rowsRead - created, problems.byRow(), header.ignoredColumns());
    }

    /** Whether the cells stand under their names. If they have moved, a title's second half would become the author. */
    private boolean linesUp(Row row) {
        int width = row.cells().size();
        afterBrokenRow = row.isBroken() || (afterBrokenRow && width < Math.min(usualWidth, header.width()));
        if (afterBrokenRow) {
            return skip(
                    row,
                    row.isBroken()
                            ? "A quote is misplaced or never closed, or the row is too long"
                            : "This looks like the rest of the broken row above");
        }
        String count = "The row has " + width + " cells and the header " + header.width();
        if (width > Math.max(usualWidth, header.width())
                || !row.cells().stream().skip(header.width()).allMatch(String::isBlank)) {
            return skip(row, count + " (text that holds a separator needs quotes)");
        }
        if (width < Math.min(usualWidth, header.widthRead())
                && !header.cell(row, Column.TITLE).isBlank()
                && !header.cell(row, Column.AUTHOR).isBlank()) {
            problems.add(row.number(), count + "; the last ones were taken as empty.");
        }
        return true;
    }

    private boolean skip(Row row, String cause) {
        problems.add(row.number(), cause + "; the row was skipped.");
        return false;
    }

    private static @Nullable Header findHeader(CsvRows rows) throws IOException {
        for (int above = 0; above <= MAX_ROWS_ABOVE_HEADER; above++) {
            Row row = rows.next();
            Header header = row == null ? null : Header.in(row);
            if (row == null || header != null) {
                return header;
            }
        }
        return null;
    }

    /** Shows every date to {@code dates}, and returns the commonest number of cells in a row. */
    private static int survey(CsvRows rows, Header header, Dates dates) throws IOException {
        Map<Integer, Integer> rowsByWidth = new HashMap<>(Map.of(header.width(), 0));
        for (Row row = rows.next(); row != null; row = rows.next()) {
            if (row.number() > header.number() + MAX_ROWS) {
                throw new Refusal(
                        Code.TOO_LARGE, "A file may have up to a million rows. Split it, and import each part.");
            }
            rowsByWidth.merge(row.isBroken() ? header.width() : row.cells().size(), 1, Integer::sum);
            for (Column column : DATE_COLUMNS) {
                dates.learnFrom(header.cell(row, column));
            }
        }
        return Collections.max(
                rowsByWidth.keySet(),
                Comparator.<Integer, Integer>comparing(width -> rowsByWidth.getOrDefault(width, 0))
                        .thenComparing(width -> width == header.width()));
    }
}
