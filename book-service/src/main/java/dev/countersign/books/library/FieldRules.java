package dev.countersign.books.library;

import dev.countersign.tokens.problem.InvalidValue;
import java.text.Normalizer;
import java.time.LocalDate;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import org.apache.commons.validator.routines.ISBNValidator;
import org.jspecify.annotations.Nullable;

/**
 * What each field may hold, for the API and for imports alike. A rule returns the value as it is kept, or throws
 * {@link InvalidValue}.
 */
public final class FieldRules {
    public static final int MAX_TAGS = 100;

    private static final Pattern ISBN_SEPARATORS = Pattern.compile("[\\p{Pd}\\h]");

    private static final Pattern ISBN_DIGITS = Pattern.compile("[0-9X]+");

    private FieldRules() {}

    /** A title or an author. */
    public static String name(String text) {
        return label(text, 1_000);
    }

    /** Notes or a review, kept to the letter. The limit is within that of a spreadsheet's cell. */
    public static @Nullable String prose(String text) {
        return text.isBlank() ? null : storable(text, 30_000);
    }

    public static String tag(String text) {
        return label(text, 100);
    }

    static List<String> tags(List<String> tags) {
        if (tags.size() > MAX_TAGS) {
            throw new InvalidValue("must be at most " + MAX_TAGS);
        }
        return tags.stream().map(FieldRules::tag).distinct().toList();
    }

    public static @Nullable String isbn(String text) {
        if (text.isBlank()) {
            return null;
        }
        String isbn = ISBN_SEPARATORS.matcher(text.strip()).replaceAll("").toUpperCase(Locale.ROOT);
        if (!ISBN_DIGITS.matcher(isbn).matches() || !ISBNValidator.getInstance().isValid(isbn)) {
            throw new InvalidValue("must be an ISBN-10 or ISBN-13 with the right check digit");
        }
        return isbn;
    }

    public static double rating(double stars) {
        if (stars < 0.25 || stars > 5 || stars % 0.25 != 0) {
            throw new InvalidValue("must be from 0.25 to 5 in steps of 0.25");
        }
        return stars;
    }

    public static int pages(double count) {
        if (count < 1 || count > 100_000 || count % 1 != 0) {
            throw new InvalidValue("must be a whole number from 1 to 100000");
        }
        return (int) count;
    }

    public static LocalDate date(LocalDate date) {
        if (date.getYear() < 1000 || date.getYear() > 2999) {
            throw new InvalidValue("must be in the years 1000 to 2999");
        }
        return date;
    }

    public static boolean inOrder(@Nullable LocalDate startedOn, @Nullable LocalDate finishedOn) {
        return startedOn == null || finishedOn == null || !finishedOn.isBefore(startedOn);
    }

    /** One spelling for text that looks the same: an accent may arrive as a character of its own. */
    private static String label(String text, int limit) {
        String label = Normalizer.normalize(text, Normalizer.Form.NFC).strip();
        if (label.codePoints().allMatch(Character::isSpaceChar)) {
            throw new InvalidValue("must not be blank");
        }
        return storable(label, limit);
    }

    static String storable(String text, int limit) {
        if (text.codePointCount(0, text.length()) > limit) {
            throw new InvalidValue("must be at most " + limit + " characters long");
        }
        if (text.codePoints().anyMatch(c -> c == 0 || (c >= Character.MIN_SURROGATE && c <= Character.MAX_SURROGATE))) {
            throw new InvalidValue("must not contain a NUL character or half of a surrogate pair");
        }
        return text;
    }
}
