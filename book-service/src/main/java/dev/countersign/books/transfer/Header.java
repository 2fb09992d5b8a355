package dev.countersign.books.transfer;

import dev.countersign.books.transfer.CsvRows.Row;
import dev.countersign.tokens.problem.Refusal;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The row that names the columns. */
final class Header {
    private static final int MAX_COLUMNS = 1_000;

    private final Row row;
    private final List<String> words;
    private final Map<Column, Integer> places = new EnumMap<>(Column.class);

    private Header(Row row) {
        this.row = row;
        this.words = row.cells().stream().map(Cells::word).toList();
        for (Column column : Column.values()) {
            column.names.stream()
                    .filter(words::contains)
                    .findFirst()
                    .ifPresent(name -> places.put(column, words.indexOf(name)));
        }
    }

    /** Null unless the row names a title and an author. */
    static @Nullable Header in(Row row) {
        if (row.cells().size() > MAX_COLUMNS) {
            return null;
        }
        Header header = new Header(row);
        if (!header.has(Column.TITLE) || !header.has(Column.AUTHOR)) {
            return null;
        }
        header.places.forEach((column, place) -> {
            if (header.words.lastIndexOf(header.words.get(place)) != place) {
                throw Refusal.invalid(
                        "file",
                        "has two columns named " + Cells.quoted(header.name(column)) + "; rename or remove one");
            }
        });
        return header;
    }

    int number() {
        return row.number();
    }

    int width() {
        return words.size();
    }

    /** How many cells a row needs in order to have every column that is read. */
    int widthRead() {
        return places.values().stream().mapToInt(place -> place + 1).max().orElse(0);
    }

    boolean has(Column column) {
        return places.containsKey(column);
    }

    /** As the file spells it. */
    String name(Column column) {
        return Cells.shortened(cell(row, column).strip());
    }

    /** Empty if the file or the row has no such cell. */
    String cell(Row of, Column column) {
        Integer place = places.get(column);
        return place == null || place >= of.cells().size() ? "" : of.cells().get(place);
    }

    /** Files that were joined repeat it. */
    boolean isRepeatedBy(Row other) {
        return other.cells().equals(row.cells());
    }

    List<String> ignoredColumns() {
        return IntStream.range(0, width())
                .filter(place -> !places.containsValue(place))
                .mapToObj(place -> Cells.shortened(row.cells().get(place).strip()))
                .filter(name -> !name.isEmpty())
                .toList();
    }

    boolean isGoodreads() {
        return words.contains("exclusiveshelf");
    }

    boolean isOurExport() {
        return words.containsAll(List.of("id", "startedon", "finishedon", "createdat", "updatedat"));
    }
}
