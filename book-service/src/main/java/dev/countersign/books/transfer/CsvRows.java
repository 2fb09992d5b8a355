package dev.countersign.books.transfer;

import dev.countersign.tokens.problem.Refusal;
import java.io.IOException;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.util.Iterator;
import java.util.List;
import org.apache.commons.csv.CSVException;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;
import org.jspecify.annotations.Nullable;

/**
 * The rows of a CSV text that are not empty. The parser is strict, so a stray quote cannot swallow the rows after it;
 * where it gives up, that one row is marked as broken and a new parser starts on the next line.
 */
final class CsvRows {
    /** Room for a book with every field at its longest. */
    private static final int MAX_ROW_CHARACTERS = 300_000;

    private static final int MAX_BROKEN_ROWS = 1_000;

    /** The number is the one that a spreadsheet shows. A broken row has no cells. */
    record Row(int number, List<String> cells) {
        boolean isBroken() {
            return cells.isEmpty();
        }
    }

    private final CSVFormat format;
    private final Replay text;
    private CSVParser parser;
    private int number;
    private int broken;

    CsvRows(Reader source, char separator) throws IOException {
        format = CSVFormat.RFC4180
                .builder()
                .setDelimiter(separator)
                .setIgnoreSurroundingSpaces(true)
                .get();
        text = new Replay(source);
        parser = format.parse(text);
    }

    @Nullable
    Row next() throws IOException {
        while (true) {
            number++;
            long linesBefore = parser.getCurrentLineNumber();
            try {
                Iterator<CSVRecord> records = parser.iterator();
                if (!records.hasNext()) {
                    return null;
                }
                List<String> cells = List.of(records.next().values());
                text.forgetLines(parser.getCurrentLineNumber() - linesBefore);
                if (!cells.stream().allMatch(String::isBlank)) {
                    return new Row(number, cells);
                }
            } catch (UncheckedIOException failure) {
                if (!(failure.getCause() instanceof CSVException)) {
                    throw failure;
                }
                return skipBrokenRow();
            }
        }
    }

    private Row skipBrokenRow() throws IOException {
        if (++broken > MAX_BROKEN_ROWS) {
            throw Refusal.invalid(
                    "file", "has over " + MAX_BROKEN_ROWS + " rows with a misplaced quote; save it again as CSV");
        }
        text.forgetLines(1);
        text.rewind();
        parser = format.parse(text);
        return new Row(number, List.of());
    }

    /** Holds what the parser has read since the start of its current row. */
    private static final class Replay extends Reader {
        private final Reader source;
        private final char[] chunk = new char[8_192];
        private final StringBuilder held = new StringBuilder();
        private int rowStart;
        private int position;

        Replay(Reader source) {
            this.source = source;
        }

        @Override
        public int read(char[] target, int offset, int length) throws IOException {
            if (position - rowStart > MAX_ROW_CHARACTERS) {
                throw new CSVException("Row too long");
            }
            if (position == held.length() && !fill()) {
                return -1;
            }
            int count = Math.min(length, held.length() - position);
            held.getChars(position, position + count, target, offset);
            position += count;
            return count;
        }

        void forgetLines(long lines) throws IOException {
            for (long left = lines; left > 0 && hasMore(); ) {
                char c = held.charAt(rowStart++);
                if (c == '\n' || (c == '\r' && !(hasMore() && held.charAt(rowStart) == '\n'))) {
                    left--;
                }
            }
        }

        void rewind() {
            position = rowStart;
        }

        private boolean hasMore() throws IOException {
            return rowStart < held.length() || fill();
        }

        private boolean fill() throws IOException {
            held.delete(0, rowStart);
            position -= rowStart;
            rowStart = 0;
            int count = source.read(chunk);
            held.append(chunk, 0, Math.max(count, 0));
            return count > 0;
        }

        @Override
        public void close() {}
    }
}
