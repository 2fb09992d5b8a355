package dev.countersign.books.library;

import static dev.countersign.books.Person.texts;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.books.RunningService;
import dev.countersign.books.TestDatabase;
import java.net.URLEncoder;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.JsonNode;

class FindingBooksTest extends RunningService {

    static List<String> sorts() {
        return List.of("title", "author", "rating", "startedOn", "finishedOn", "createdAt", "updatedAt").stream()
                .flatMap(field -> List.of(field, "-" + field).stream())
                .toList();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            MISERAB         | Les Misérables  | Les Mystères
            misérables      | Les Miserables  | Les Mystères
            misérables the  | The Misérables  | Misérables
            strasse         | Die Straße      | Die Strafe
            lodz            | Łódź            | Lotz
            ISTANBUL kirmizi| İstanbul Kırmızı| İstanbul
            война           | ВОЙНА и мир     | Мир
            οδυσσεασ        | Οδυσσέας        | Οδός
            猫              | 吾輩は猫である    | 坊っちゃん
            ガ              | ガラス           | カラス
            ender's         | Ender’s Game    | Enders
            100%            | 100% Wolf       | 1000 Wolves
            ％              | 100% Wolf       | 1000 Wolves
            c#              | C# in Depth     | C in Depth
            IT              | Écrit           | Tin
            zq              | Vázquez         | Qzar
            a_c             | a_c             | abc
            \\              | back\\slash     | backslash
            ');--           | x');--          | x
            """)
    void searchIgnoresCaseAndAccentsAndHasNoWildcards(String query, String found, String other) {
        ada.imports("title,author\n" + found + ",Q\n" + other + ",Q\n");

        assertThat(ada.titles("q=" + URLEncoder.encode(query, UTF_8))).containsExactly(found);
    }

    @Test
    void searchCoversTitleAuthorAndNotesAndFiltersAddUp() {
        ada.add("{title: 'Whale', author: 'A', status: 'read', tags: ['sea', 'a,b']}");
        ada.add("{title: 'B', author: 'Whalen', tags: ['sea']}");
        ada.add("{title: 'C', author: 'C', notes: 'about\\nwhales', status: 'read'}");
        ada.add("{title: 'D', author: 'D', review: 'no whale'}");

        assertThat(ada.titles("q=whale")).containsExactly("C", "B", "Whale");
        assertThat(ada.titles("q=whale&status=read")).containsExactly("C", "Whale");
        assertThat(ada.titles("tag=sea")).containsExactly("B", "Whale");
        assertThat(ada.titles("tag=sea&tag=a,b")).containsExactly("Whale");
        assertThat(ada.titles("q=&status=&tag=&sort=&limit=")).hasSize(4);
    }

    @ParameterizedTest
    @CsvSource({
        "title, a É z", "-title, z É a", "author, z É a", "-author, a É z",
        "rating, z a É", "-rating, a z É", "startedOn, É z a", "-startedOn, z É a",
        "finishedOn, a É z", "-finishedOn, É a z", "createdAt, z a É", "-createdAt, É a z",
        "updatedAt, a É z", "-updatedAt, z É a"
    })
    void sortsWithEmptyValuesLast(String sort, String order) {
        String first = ada.add("{title: 'z', author: 'Álvarez', rating: 0.25, startedOn: '2021-01-01'}");
        ada.add("{title: 'a', author: 'Zola', rating: 5, finishedOn: '2019-01-01'}");
        ada.add("{title: 'É', author: 'de Sade', startedOn: '2020-01-01', finishedOn: '2020-01-01'}");
        ada.send("PATCH", first, "{pages: 1}").expect(200);

        assertThat(String.join(" ", ada.titles("limit=1&sort=" + sort))).isEqualTo(order);
    }

    /** PostgreSQL counts time from 2000 and Java from 1970. */
    @Test
    void timesOnEitherSideOfAnEpochComeBackExactly() {
        List<String> times = List.of(
                "1500-03-01T00:00:00.000001Z",
                "1969-12-31T23:59:59.999999Z",
                "1999-12-31T23:59:59.999999Z",
                "2000-01-01T00:00:00Z",
                "2020-02-29T12:00:00.000001Z");
        ada.imports(times.stream()
                .map(time -> "At " + time + ",A," + time + "\n")
                .collect(Collectors.joining("", "title,author,createdAt\n", "")));

        assertThat(texts(ada.list("limit=1&sort=createdAt"), "createdAt")).isEqualTo(times);
    }

    @ParameterizedTest
    @MethodSource("sorts")
    void cursorsNeitherSkipNorRepeatWhileBooksComeAndGo(String sort) {
        ada.imports("id,title,author,rating,started,finished\n"
                + IntStream.range(0, 20)
                        .mapToObj(i -> i + ",T" + i % 3 + (i % 2 == 0 ? ",A,3,2020-01-01,2020-01-02" : ",B,,,"))
                        .collect(Collectors.joining("\n")));
        List<String> before = texts(ada.books(), "id");

        List<String> seen = new ArrayList<>();
        for (String cursor = ""; cursor != null; ) {
            JsonNode page =
                    ada.get("/books?limit=6&sort=" + sort + "&cursor=" + cursor).json();
            seen.addAll(texts(page.get("items"), "id"));
            cursor = page.get("next").stringValue(null);
            ada.add("{title: 'T1', author: 'A', rating: 3}");
            ada.send("DELETE", "/books/" + seen.get(seen.size() - 1), "").expect(204);
        }

        assertThat(seen).doesNotHaveDuplicates().containsAll(before).hasSizeGreaterThanOrEqualTo(20);
    }

    @ParameterizedTest
    @MethodSource("sorts")
    void everyOrderHasAnIndex(String name) throws SQLException {
        try (Connection database = TestDatabase.connect();
                Statement statement = database.createStatement()) {
            statement.execute("SET enable_sort = off; SET enable_incremental_sort = off");
            ResultSet plan = statement.executeQuery(
                    "EXPLAIN (FORMAT JSON) SELECT * FROM books WHERE owner = md5('')::uuid ORDER BY "
                            + Sort.of(name).key() + ", id");

            assertThat(plan.next()).isTrue();
            assertThat(plan.getString(1)).contains("Index Scan").doesNotContain("Sort");
        }
    }

    @Test
    void aPageHas50BooksUnlessAskedForUpTo500() {
        ada.imports("title,author\n"
                + IntStream.range(0, 501).mapToObj(i -> i + ",A\n").collect(Collectors.joining()));

        assertThat(ada.get("/books").json().get("items")).hasSize(50);
        assertThat(ada.get("/books?limit=500").json().get("items")).hasSize(500);
        assertThat(ada.books()).hasSize(501);
    }

    @Test
    void veryLongBooksComeInShorterPages() {
        String review = "x".repeat(30_000);
        ada.imports("title,author,review\n"
                + IntStream.range(0, 80)
                        .mapToObj(i -> i + ",A," + review + "\n")
                        .collect(Collectors.joining()));

        assertThat(ada.get("/books?limit=500").json().get("items").size()).isBetween(1, 79);
        assertThat(ada.titles("limit=500")).hasSize(80).doesNotHaveDuplicates();
    }

    @Test
    void everyWrongParameterIsNamedAtOnce() {
        assertThat(ada.get("/books?status=done&limit=501&cursor=%25&q=" + "x".repeat(201))
                        .wrongFields())
                .containsExactlyInAnyOrder("status", "limit", "cursor", "q");
        assertThat(ada.get("/books?sort=owner&limit=0&status=read&status=reading")
                        .wrongFields())
                .containsExactlyInAnyOrder("sort", "limit", "status");
    }

    @ParameterizedTest
    @CsvSource({
        "title, author ID x",
        "title, title ID",
        "title, title 7 x",
        "rating, rating ID 1e999999",
        "startedOn, startedOn ID +999999999-01-01",
        "startedOn, startedOn ID 0000-01-01",
        "createdAt, createdAt ID +300000-01-01T00:00Z",
        "createdAt, createdAt ID 2020-13-01T00:00Z"
    })
    void anEditedCursorIsRefused(String sort, String content) {
        byte[] cursor = content.replace("ID", UUID.randomUUID().toString()).getBytes(UTF_8);

        assertThat(ada.get("/books?sort=" + sort + "&cursor="
                                + Base64.getUrlEncoder().encodeToString(cursor))
                        .wrongFields())
                .containsExactly("cursor");
    }
}
