package dev.countersign.benchmarks;

import java.nio.charset.StandardCharsets;
import java.time.LocalDate;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Seeded Goodreads exports of about 200 bytes a row. Word frequencies follow Zipf's law; one title in 20 is Cyrillic. */
final class MadeUpLibrary {
    private static final String HEADER = "Book Id,Title,Author,Author l-f,Additional Authors,ISBN,ISBN13,My Rating,"
            + "Average Rating,Publisher,Binding,Number of Pages,Year Published,Original Publication Year,Date Read,"
            + "Date Added,Bookshelves,Bookshelves with positions,Exclusive Shelf,My Review,Spoiler,Private Notes,"
            + "Read Count,Owned Copies\n";
    private static final int VOCABULARY = 30_000;
    private static final List<String> LATIN = vocabulary("ttnnsshrrdlcmwfgypbvk", "eeeaaooiiué");
    private static final List<String> CYRILLIC = vocabulary("нтсрвлкмдпзбгчж", "оеаиуы");

    private final Random random;

    private MadeUpLibrary(long seed) {
        random = new Random(seed);
    }

    static byte[] file(int books, long seed) {
        MadeUpLibrary library = new MadeUpLibrary(seed);
        StringBuilder text = new StringBuilder(HEADER);
        for (int id = 1; id <= books; id++) {
            text.append(library.row(id));
        }
        return text.toString().getBytes(StandardCharsets.UTF_8);
    }

    /** Rank 1 is the commonest. */
    static String word(int rank) {
        return LATIN.get(rank);
    }

    static String cyrillicWord(int rank) {
        return CYRILLIC.get(rank);
    }

    private String row(int id) {
        String first = LATIN.get(random.nextInt(500, 1_500));
        String last = LATIN.get(random.nextInt(VOCABULARY));
        boolean read = random.nextInt(3) > 0;
        LocalDate added = LocalDate.of(2010, 1, 1).plusDays(random.nextInt(5_000));
        return String.join(
                        ",",
                        String.valueOf(id),
                        words(random.nextInt(20) == 0 ? CYRILLIC : LATIN, random.nextInt(2, 7)),
                        first + " " + last,
                        "\"" + last + ", " + first + "\"",
                        ",\"=\"\"\"\"\"",
                        "\"=\"\"" + isbn(id) + "\"\"\"",
                        String.valueOf(read ? random.nextInt(6) : 0),
                        "3.9,Pan,Paperback",
                        String.valueOf(random.nextInt(50, 900)),
                        "2001,1999",
                        read ? added.plusDays(30).toString().replace('-', '/') : "",
                        added.toString().replace('-', '/'),
                        random.nextBoolean() ? words(LATIN, 1) : "",
                        "",
                        read ? "read" : "to-read",
                        random.nextInt(20) == 0 ? words(LATIN, 12) : "",
                        "",
                        random.nextInt(5) == 0 ? words(LATIN, 10) : "",
                        "1,0")
                + "\n";
    }

    private String words(List<String> vocabulary, int count) {
        return Stream.generate(() -> vocabulary.get((int) Math.pow(VOCABULARY, random.nextDouble())))
                .limit(count)
                .collect(Collectors.joining(" "));
    }

    private static String isbn(int id) {
        String digits = String.valueOf(978_100_000_001L + id * 10L);
        int sum = 0;
        for (int i = 0; i < digits.length(); i++) {
            sum += (digits.charAt(i) - '0') * (i % 2 == 0 ? 1 : 3);
        }
        return digits + Math.floorMod(-sum, 10);
    }

    private static List<String> vocabulary(String consonants, String vowels) {
        Random random = new Random(0);
        return Stream.generate(() -> {
                    StringBuilder word = new StringBuilder();
                    for (int length = random.nextInt(4, 9); length > 0; length--) {
                        String letters = length % 2 == 0 ? vowels : consonants;
                        word.append(letters.charAt(random.nextInt(letters.length())));
                    }
                    return word.toString();
                })
                .distinct()
                .limit(VOCABULARY)
                .toList();
    }
}
