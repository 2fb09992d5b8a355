package dev.countersign.benchmarks;

import dev.countersign.stack.Program;
import dev.countersign.stack.Stack;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import tools.jackson.databind.JsonNode;

/** Imports, pages and searches, against the service itself: no gateway is in the way. */
final class LargeLibrary {
    private static final int LIBRARY = 100_000;
    private static final int TABLE = 1_000_000;
    private static final int ROUNDS = 11;
    private static final List<String> SORTS = List.of("-createdAt", "title", "author", "-rating", "-finishedOn");

    private final Stack stack;
    private final Issuer gateway;
    private final AtomicLong readers = new AtomicLong();

    private LargeLibrary(Stack stack, Issuer gateway) {
        this.stack = stack;
        this.gateway = gateway;
    }

    static void run(Lab lab) throws IOException {
        Scratch.use(folder -> {
            try (Stack stack = Stack.in(folder)
                    .only(Program.BOOKS)
                    .environment(
                            Program.BOOKS,
                            "COUNTERSIGN_SERVICE_GATEWAY_URI",
                            lab.standIn.uri().toString())
                    .environment(Program.BOOKS, "COUNTERSIGN_SERVICE_AUDIENCE", "api")
                    .jvmOptions(lab.method.jvmOptions().toArray(String[]::new))
                    .start()) {
                new LargeLibrary(stack, lab.ec).measure();
            }
        });
    }

    private void measure() {
        Report.heading(Report.text(
                "Books, on PostgreSQL %s with fsync %s and shared_buffers %s",
                sql("SHOW server_version"), sql("SHOW fsync"), sql("SHOW shared_buffers")));
        Report.line("| Work | Measured | Target |%n|---|---|---|");
        row("Import 10,000 rows, the service's first request", seconds(importSmall(0)), "3 s");
        double small = medianImport();
        row("Import 10,000 rows, median of 3", seconds(small), "3 s");

        Reader reader = somebody();
        byte[] file = MadeUpLibrary.file(LIBRARY, 1);
        double large = reader.imports(file, LIBRARY);
        row(
                "Import 100,000 rows (%.1f MB)".formatted(file.length / 1048576.0),
                seconds(large) + ", %.1f times as long".formatted(large / small),
                "about 10 times");
        row("The same file again", seconds(reader.imports(file, 0)), "");
        importsAtOnce(file);

        fillTable(reader);
        Report.line("| **With %,d books in the table** | | |", Long.parseLong(sql("SELECT count(*) FROM books")));
        Reader.Timed export = reader.get("/books/export");
        require(export.body().lines().count() == LIBRARY + 1, "The export is incomplete");
        row("Export 100,000 books", seconds(export.millis() / 1_000), "");
        SORTS.forEach(sort -> pages(reader, sort));
        searches(reader);
        row("Import 10,000 rows, median of 3", seconds(medianImport()), "3 s");
    }

    private double importSmall(int seed) {
        return somebody().imports(MadeUpLibrary.file(10_000, seed), 10_000);
    }

    private double medianImport() {
        return median(IntStream.rangeClosed(1, 3).mapToDouble(this::importSmall).toArray());
    }

    private void importsAtOnce(byte[] file) {
        long start = System.nanoTime();
        atOnce(4, i -> somebody().imports(file, LIBRARY));
        row("Four people import 100,000 rows at once", seconds((System.nanoTime() - start) / 1e9), "fits the heap");
    }

    /** Copies of the reader's books, in libraries of a few hundred: the hard case, where every word occurs everywhere. */
    private void fillTable(Reader reader) {
        String columns = sql("SELECT string_agg(column_name, ', ') FROM information_schema.columns"
                + " WHERE table_name = 'books' AND column_name NOT IN ('id', 'owner')");
        long missing = TABLE - Long.parseLong(sql("SELECT count(*) FROM books"));
        atOnce(2, half -> sql("""
                INSERT INTO books (id, owner, %1$s)
                SELECT gen_random_uuid(), md5(%2$d || '-' || copy || '-' || n / 400)::uuid, %1$s
                FROM generate_series(1, 5) copy, LATERAL (
                  SELECT row_number() OVER () AS n, * FROM books WHERE subject = '%3$s') library
                LIMIT %4$d
                """.formatted(columns, half, reader.subject(), missing / 2)));
        // What autovacuum would do within a minute, and in the middle of a measurement.
        sql("VACUUM ANALYZE books");
    }

    private void pages(Reader reader, String sort) {
        String list = "/books?sort=" + sort;
        String cursor = "";
        for (int left = LIBRARY - 50; left > 0; left -= 500) {
            cursor = reader.get(list + "&limit=" + Math.min(500, left) + "&cursor=" + cursor)
                    .json()
                    .get("next")
                    .asString();
        }
        String lastPage = list + "&cursor=" + cursor;
        JsonNode last = reader.get(lastPage).json();
        require(last.get("items").size() == 50 && last.get("next").isNull(), "That is not the last page");
        double[] millis = medians(reader, List.of(list, lastPage), 101);
        row(
                "First and last page of 50, sort=" + sort,
                "%.1f and %.1f ms, %.2f times".formatted(millis[0], millis[1], millis[1] / millis[0]),
                "2 times");
    }

    private void searches(Reader reader) {
        Map<String, String> queries = new LinkedHashMap<>();
        for (int rank : new int[] {1, 3, 10, 30, 100, 1_000, 10_000}) {
            queries.put("word of rank %,d".formatted(rank), MadeUpLibrary.word(rank));
        }
        queries.put("two common words", MadeUpLibrary.word(2) + " " + MadeUpLibrary.word(4));
        queries.put("Cyrillic word", MadeUpLibrary.cyrillicWord(100));
        queries.put("absent word", "xylophone");
        queries.put("two letters, common", "an");
        queries.put("two consonants, absent", "zq");
        queries.put("two letters with a vowel, absent", "qo");
        queries.put("a sign, absent", "%");
        queries.forEach((kind, query) -> {
            String search = "/books?q=" + URLEncoder.encode(query, StandardCharsets.UTF_8);
            List<String> paths =
                    SORTS.stream().map(sort -> search + "&sort=" + sort).toList();
            double[] millis = medians(reader, paths, ROUNDS);
            row(
                    "Search, %s (%d on the page)"
                            .formatted(
                                    kind, reader.get(search).json().get("items").size()),
                    "%.1f ms; slowest order %.1f ms"
                            .formatted(millis[0], Arrays.stream(millis).max().orElseThrow()),
                    "50 ms");
        });
    }

    /** The paths take turns, so that a slow moment of the machine falls on all of them. */
    private static double[] medians(Reader reader, List<String> paths, int rounds) {
        double[][] millis = new double[paths.size()][rounds];
        for (int round = 0; round < rounds; round++) {
            for (int path = 0; path < paths.size(); path++) {
                millis[path][round] = reader.get(paths.get(path)).millis();
            }
        }
        return Arrays.stream(millis).mapToDouble(LargeLibrary::median).toArray();
    }

    private static void atOnce(int count, IntConsumer work) {
        IntStream.range(0, count)
                .mapToObj(i -> CompletableFuture.runAsync(() -> work.accept(i), task -> new Thread(task).start()))
                .toList()
                .forEach(CompletableFuture::join);
    }

    private static double median(double[] values) {
        return Report.median(Arrays.stream(values));
    }

    private Reader somebody() {
        long number = readers.incrementAndGet();
        return new Reader(stack.instance(Program.BOOKS, 0).uri(), Issuer.subject(number), gateway.internal(number));
    }

    /** The first value of the result, if there is one. */
    private String sql(String text) {
        try (Connection database = stack.postgres().connect(Program.BOOKS);
                Statement statement = database.createStatement()) {
            ResultSet result = statement.execute(text) ? statement.getResultSet() : null;
            return result != null && result.next() ? result.getString(1) : "";
        } catch (SQLException failure) {
            throw new Failure("PostgreSQL said: " + failure.getMessage());
        }
    }

    private static void require(boolean condition, String otherwise) {
        if (!condition) {
            throw new Failure(otherwise + ".");
        }
    }

    private static String seconds(double seconds) {
        return "%.1f s".formatted(seconds);
    }

    private static void row(String work, String measured, String target) {
        System.out.println("| " + work + " | " + measured + " | " + target + " |");
    }
}
