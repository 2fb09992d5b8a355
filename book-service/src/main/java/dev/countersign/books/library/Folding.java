package dev.countersign.books.library;

import java.text.Normalizer;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Text without its case and accents, for searching and sorting. Results are stored: a change here needs a migration. */
public final class Folding {
    /** Latin, Greek and Cyrillic accents, Hebrew and Arabic points. In other scripts a mark makes another letter. */
    private static final Pattern ACCENTS =
            Pattern.compile("[\\u0300-\\u036f\\u05b0-\\u05bd\\u064b-\\u0652\\p{Cf}\\ufe0f]");

    private static final Pattern SPACES = Pattern.compile("[\\s\\p{Z}]+");
    /** An index entry holds about 2,700 bytes. */
    private static final int SORT_KEY_LENGTH = 300;

    private Folding() {}

    public static String fold(String text) {
        String folded = isAscii(text) ? text.toLowerCase(Locale.ROOT) : foldUnicode(text);
        return SPACES.matcher(folded).replaceAll(" ").strip();
    }

    static String sortKey(String text) {
        String key = fold(text);
        boolean fits = key.codePointCount(0, key.length()) <= SORT_KEY_LENGTH;
        return fits ? key : key.substring(0, key.offsetByCodePoints(0, SORT_KEY_LENGTH));
    }

    static String searchText(BookFields book) {
        String text = fold(book.title() + " " + book.author() + " " + (book.notes() == null ? "" : book.notes()));
        Stream<String> shadows = words(text).filter(word -> !isAscii(word)).map(Folding::shadow);
        return isAscii(text) ? text : text + " " + String.join(" ", shadows.toList());
    }

    /** LIKE patterns, all of which match the search text of a book that has every word of the query. */
    static List<String> patterns(String query) {
        return words(fold(query))
                .flatMap(word -> Stream.of(word, shadow(word)))
                .distinct()
                .map(word -> "%" + word.replaceAll("[\\\\%_]", "\\\\$0") + "%")
                .toList();
    }

    /**
     * In a database with the C locale, pg_trgm indexes only ASCII letters. So other letters are also stored and sought
     * as ASCII capitals, which folded text never has: the shadow narrows a search and the word itself decides it.
     */
    private static String shadow(String word) {
        StringBuilder shadow = new StringBuilder(word.length());
        word.chars().forEach(c -> shadow.append((char) (c < 0x80 ? c : 'A' + c % 26)));
        return shadow.toString();
    }

    private static String foldUnicode(String text) {
        String bare = ACCENTS.matcher(Normalizer.normalize(text, Normalizer.Form.NFKD))
                .replaceAll("");
        StringBuilder folded = new StringBuilder(bare.length());
        // Going through capitals unites the dotless i with i. Unicode does not decompose the letters below.
        bare.codePoints()
                .map(c -> Character.toLowerCase(Character.toUpperCase(c)))
                .forEach(c -> {
                    switch (c) {
                        case 'ß' -> folded.append("ss");
                        case 'æ' -> folded.append("ae");
                        case 'œ' -> folded.append("oe");
                        case 'þ' -> folded.append("th");
                        case 'ø' -> folded.append('o');
                        case 'ł' -> folded.append('l');
                        case 'ħ' -> folded.append('h');
                        case 'đ', 'ð' -> folded.append('d');
                        case '‘', '’', 'ʼ' -> folded.append('\'');
                        case '“', '”', '„' -> folded.append('"');
                        case '‐', '–', '—' -> folded.append('-');
                        default -> folded.appendCodePoint(c);
                    }
                });
        return Normalizer.normalize(folded, Normalizer.Form.NFC);
    }

    private static Stream<String> words(String folded) {
        return Arrays.stream(folded.split(" ", -1)).filter(word -> !word.isEmpty());
    }

    private static boolean isAscii(String text) {
        return text.chars().allMatch(c -> c < 0x80);
    }
}
