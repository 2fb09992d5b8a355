package dev.countersign.tokens.problem;

import java.util.Collection;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;

/** Tells which field a client meant by a name that is almost right. */
public final class NearMiss {
    private static final int MAX_NAME_LENGTH = 64;

    /** One letter more or less turns a shorter name, such as {@code id}, into a word of its own. */
    private static final int MIN_LENGTH_FOR_TYPOS = 4;

    private static final Pattern SEPARATORS = Pattern.compile("[-_ ]");

    private NearMiss() {}

    /**
     * The field from which the name differs only by case, separators, a leading "is" or one typo, which covers a
     * plural's "s". A name that ends in a digit, such as {@code lastName2}, is a further field and not a typo.
     */
    public static Optional<String> of(String name, Collection<String> fields) {
        if (name.isEmpty() || name.length() > MAX_NAME_LENGTH || fields.contains(name)) {
            return Optional.empty();
        }
        String written = plain(name);
        boolean numbered = Character.isDigit(name.charAt(name.length() - 1));
        return fields.stream()
                .filter(field -> written.equals(plain(field)) || written.equals("is" + plain(field)))
                .findFirst()
                .or(() -> fields.stream()
                        .filter(field -> !numbered && field.length() >= MIN_LENGTH_FOR_TYPOS)
                        .filter(field -> oneTypoApart(written, plain(field)))
                        .findFirst());
    }

    private static String plain(String name) {
        return SEPARATORS.matcher(name).replaceAll("").toLowerCase(Locale.ROOT);
    }

    /** A typo is a letter that is missing, added or wrong, or two letters that have changed places. */
    private static boolean oneTypoApart(String one, String other) {
        int shorter = Math.min(one.length(), other.length());
        int start = 0;
        while (start < shorter && one.charAt(start) == other.charAt(start)) {
            start++;
        }
        int end = 0;
        while (start + end < shorter && one.charAt(one.length() - 1 - end) == other.charAt(other.length() - 1 - end)) {
            end++;
        }
        String left = one.substring(start, one.length() - end);
        String right = other.substring(start, other.length() - end);
        return (left.length() <= 1 && right.length() <= 1)
                || (left.length() == 2
                        && new StringBuilder(left).reverse().toString().equals(right));
    }
}
