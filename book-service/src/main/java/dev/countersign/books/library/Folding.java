package dev.countersign.books.library;

import java.nio.charset.StandardCharsets;
import java.text.Normalizer;
import java.util.Locale;
import java.util.regex.Pattern;

/** Text without its case and accents, for searching and sorting. Results are stored: a change here needs a migration. */
public final class Folding {
    /** Latin, Greek and Cyrillic accents, Hebrew and Arabic points. In other scripts a mark makes another letter. */
    private static final Pattern ACCENTS =
            Pattern.compile("[\\u0300-\\u036f\\u05b0-\\u05bd\\u064b-\\u0652\\p{Cf}\\ufe0f]");

    /** An index entry holds about 2,700 bytes. */
    private static final int SORT_KEY_LENGTH = 300;

    private Folding() {}

    public static String fold(String text) {
        String folded = isAscii(text) ? text.toLowerCase(Locale.ROOT) : foldUnicode(text);
        StringBuilder words = new StringBuilder(folded.length());
        boolean afterSpace = true;
        for (int i = 0; i < folded.length(); i++) {
            boolean space = Character.isWhitespace(folded.charAt(i));
            if (!space || !afterSpace) {
                words.append(space ? ' ' : folded.charAt(i));
            }
            afterSpace = space;
        }
        return words.toString().stripTrailing();
    }

    static String sortKey(String text) {
        String key = fold(text);
        boolean fits = key.codePointCount(0, key.length()) <= SORT_KEY_LENGTH;
        return fits ? key : key.substring(0, key.offsetByCodePoints(0, SORT_KEY_LENGTH));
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

    private static boolean isAscii(String text) {
        return text.getBytes(StandardCharsets.UTF_8).length == text.length();
    }
}
