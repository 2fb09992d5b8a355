package dev.countersign.books.transfer;

import dev.countersign.books.library.FieldRules;
import dev.countersign.books.library.Folding;
import dev.countersign.books.library.Status;
import dev.countersign.tokens.problem.InvalidValue;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.text.Normalizer;
import java.util.List;
import java.util.regex.Pattern;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.jspecify.annotations.Nullable;

/** Values as people and spreadsheets spell them. A reader throws {@link InvalidValue} rather than guess. */
final class Cells {
    private static final Pattern NOT_OF_A_WORD = Pattern.compile("[^\\p{L}\\p{N}]+");
    private static final Pattern NUMBER = Pattern.compile("\\d*[.,]?\\d+([eE][+-]?\\d{1,2})?");
    private static final Pattern THOUSANDS = Pattern.compile("[1-9]\\d{0,2}[.,' ]\\d{3}");
    private static final Pattern OF_FIVE = Pattern.compile("(?i) ?(/ ?5|stars?)$");
    private static final Pattern ROUNDED = Pattern.compile("\\d([.,]\\d+)?[eE]\\+?\\d+|\\d{7}0{6}");
    private static final Pattern TOO_SHORT = Pattern.compile("\\d{7,9}");
    private static final Pattern ZERO_FRACTION = Pattern.compile("[.,]0+$");
    private static final Pattern STARS = Pattern.compile("★+☆*");
    private static final Pattern TAG_SEPARATOR = Pattern.compile("[,;]");
    private static final CSVFormat TAG_LIST =
            CSVFormat.DEFAULT.builder().setIgnoreSurroundingSpaces(true).get();
    private static final int SHOWN = 60;

    private Cells() {}

    /** "Date Read", "date_read" and "DATE-READ." are all "dateread". */
    static String word(String cell) {
        return NOT_OF_A_WORD.matcher(Folding.fold(cell)).replaceAll("");
    }

    /** A cell that holds a number or a date, without full-width digits or the marks that keep it text in a sheet. */
    static String plain(String cell) {
        String text = Normalizer.normalize(cell, Normalizer.Form.NFKC).strip();
        if (text.length() > 2 && text.startsWith("=\"") && text.endsWith("\"")) {
            return text.substring(2, text.length() - 1).strip();
        }
        return text.startsWith("'") ? text.substring(1) : text;
    }

    /** A number that is a name, without the ".0" that some tools give it. */
    static String digits(String cell) {
        return ZERO_FRACTION.matcher(plain(cell)).replaceFirst("");
    }

    /** Goodreads writes 0 for a book that is not rated. */
    static @Nullable Double rating(String cell) {
        String text = OF_FIVE.matcher(plain(cell)).replaceFirst("");
        double stars = STARS.matcher(text).matches() ? text.lastIndexOf('★') + 1 : number(text);
        return stars == 0 ? null : FieldRules.rating(stars);
    }

    /** Pages are whole, so 1.088 and 1,088 can only be thousands. */
    static @Nullable Integer pages(String cell) {
        String text = plain(cell);
        double count = number(THOUSANDS.matcher(text).matches() ? text.replaceAll("\\D", "") : text);
        return count == 0 ? null : FieldRules.pages(count);
    }

    /** Lost digits are never made up: one number in eleven would pass the check by chance. */
    static @Nullable String isbn(String cell) {
        String text = plain(cell);
        if (ROUNDED.matcher(text).matches()) {
            throw new InvalidValue("was rounded by a spreadsheet");
        }
        if (TOO_SHORT.matcher(text).matches()) {
            throw new InvalidValue("is too short for an ISBN (a spreadsheet drops leading zeros)");
        }
        return FieldRules.isbn(digits(text));
    }

    /** Null for a shelf that stands for no status. */
    static @Nullable Status status(String cell) {
        return switch (word(cell)) {
            case "toread", "wanttoread", "unread", "notread", "notstarted", "tbr", "no", "false" -> Status.TO_READ;
            case "reading", "currentlyreading", "inprogress", "started", "paused" -> Status.READING;
            case "read", "finished", "completed", "done", "yes", "true" -> Status.READ;
            case "abandoned", "didnotfinish", "dnf", "gaveup" -> Status.ABANDONED;
            default -> null;
        };
    }

    /** A list with commas or semicolons. A tag that holds one of these is in quotes, as in CSV. */
    static List<String> tags(String cell) {
        if (!cell.contains("\"")) {
            return List.of(TAG_SEPARATOR.split(cell, -1));
        }
        try (CSVParser list = CSVParser.parse(cell, TAG_LIST)) {
            return list.stream().flatMap(tags -> tags.stream()).toList();
        } catch (IOException | UncheckedIOException misplacedQuote) {
            return List.of(TAG_SEPARATOR.split(cell, -1));
        }
    }

    static String quoted(String cell) {
        return "\"" + shortened(cell.strip()) + "\"";
    }

    static String shortened(String text) {
        boolean fits = text.codePointCount(0, text.length()) <= SHOWN;
        return fits ? text : text.substring(0, text.offsetByCodePoints(0, SHOWN)) + "…";
    }

    private static double number(String text) {
        if (text.length() > SHOWN || !NUMBER.matcher(text).matches()) {
            throw new InvalidValue("is not a number");
        }
        return Double.parseDouble(text.replace(',', '.'));
    }
}
