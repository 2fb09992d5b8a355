package dev.countersign.books.library;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/**
 * Words that must all occur in a book's title, author or notes.
 *
 * <p>A trigram index finds a word with three ASCII letters or digits in a row. It cannot find "%", "c#" or, in a
 * database with the C locale, "мир". For such words the index also holds each book's characters and pairs of them.
 *
 * @param patterns for LIKE: the words that have a trigram
 * @param plainWords the others
 */
record Search(List<String> patterns, List<String> plainWords) {
    static final Search NONE = new Search(List.of(), List.of());

    private static final char ALONE = ' ';
    private static final Predicate<String> HAS_TRIGRAM =
            Pattern.compile("[a-z0-9]{3}").asPredicate();

    static Search of(String query) {
        List<String> words = Arrays.stream(Folding.fold(query).split(" ", -1))
                .filter(word -> !word.isEmpty())
                .distinct()
                .toList();
        return new Search(
                words.stream()
                        .filter(HAS_TRIGRAM)
                        .map(word -> "%" + word.replaceAll("[\\\\%_]", "\\\\$0") + "%")
                        .toList(),
                words.stream().filter(HAS_TRIGRAM.negate()).toList());
    }

    /** What a book with all the plain words has among its {@link #pairs}. */
    BitSet pairsSought() {
        BitSet sought = new BitSet();
        for (String word : plainWords) {
            for (int i = word.length() == 1 ? 0 : 1; i < word.length(); i++) {
                add(sought, i == 0 ? ALONE : word.charAt(i - 1), word.charAt(i));
            }
        }
        return sought;
    }

    static String text(BookFields book) {
        return Folding.fold(book.title() + " " + book.author() + " " + (book.notes() == null ? "" : book.notes()));
    }

    /** A BitSet prints as PostgreSQL spells an array: {1, 2}. */
    static BitSet pairs(String text) {
        BitSet pairs = new BitSet();
        for (int i = 0; i < text.length(); i++) {
            if (text.charAt(i) != ' ') {
                add(pairs, ALONE, text.charAt(i));
                add(pairs, i == 0 ? ALONE : text.charAt(i - 1), text.charAt(i));
            }
        }
        return pairs;
    }

    /**
     * Stored, so it must not change. Two pairs may share a number: they narrow a search and the words decide it.
     * A lone letter, or a letter beside a vowel, is left out: such a search soon fills a page without an index, and
     * they would be most of the entries.
     */
    private static void add(BitSet pairs, char first, char second) {
        boolean common =
                isLetter(second) && (first == ALONE || (isLetter(first) && (isVowel(first) || isVowel(second))));
        if (!common) {
            pairs.set((first * 251 + second) % Short.MAX_VALUE);
        }
    }

    private static boolean isLetter(char c) {
        return c >= 'a' && c <= 'z';
    }

    private static boolean isVowel(char c) {
        return "aeio".indexOf(c) >= 0;
    }
}
