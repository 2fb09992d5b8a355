package dev.countersign.books.transfer;

import static dev.countersign.books.Person.texts;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.books.Person.Response;
import dev.countersign.books.RunningService;
import dev.countersign.books.TestDatabase;
import dev.countersign.testing.LogOnlyOnFailure;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

/** What an import adds to a library, and how a file gets there. */
@ExtendWith(LogOnlyOnFailure.class)
class ImportingTest extends RunningService {
    private static final String ONE_BOOK = "title,author\nLes Misérables,Hugo\n";

    @ParameterizedTest
    @ValueSource(
            strings = {
                "title,author,isbn\nEmma,Austen,9780141439587\nEmma,Austen,9780140444308",
                "title,author,isbn\nEmma,Austen,9780141439587\nEmma,Austen,",
                "Book Id,title,author\n1,Emma,Austen\n2,Emma,Austen",
                "title,author,publisher\nEmma,Austen,Penguin\nEmma,Austen,Oxford"
            })
    void twoEditionsAreTwoBooksAndASecondImportChangesNothing(String file) {
        assertThat(ada.imports(file).get("created").asInt()).isEqualTo(2);
        String edited = "/books/" + ada.books().get(0).get("id").asString();
        ada.send("PUT", edited, "{title: 'Renamed', author: 'Other', rating: 1}")
                .expect(200);
        List<JsonNode> before = ada.books();

        JsonNode again = ada.imports(file);

        assertThat(again.get("skipped").asInt()).isEqualTo(2);
        assertThat(again.get("problems")).isEmpty();
        assertThat(ada.books()).isEqualTo(before);
    }

    @Test
    void aBookIsKnownFromAnotherSourceByItsIsbnOrItsName() {
        ada.add("{title: 'Raintree', author: 'Lockridge', isbn: '014023666X'}");
        ada.add("{title: 'emma', author: 'AUSTEN'}");
        ada.add("{title: 'Middlemarch', author: 'Eliot', isbn: '9780141439549'}");

        ada.imports("""
                title,author,isbn
                Raintree County,Ross Lockridge,9780140236668
                Emma,Austen,9780141439587
                Emma,Austen,9780140444308
                Middlemarch,Eliot,9.78E+12
                """);

        assertThat(ada.titles("sort=createdAt")).containsExactly("Raintree", "emma", "Middlemarch", "Emma");
    }

    @Test
    void filesThatNumberTheirRowsAlikeDoNotCollide() {
        ada.imports("id,title,author\n1,Emma,Austen");
        ada.imports("id,title,author\n1,Persuasion,Austen");

        assertThat(ada.books()).hasSize(2);
    }

    @Test
    void aRepeatedRowIsOneBook() {
        JsonNode report = ada.imports("title,author\nEmma,Austen\nEmma,Austen\n");

        assertThat(ada.books()).hasSize(1);
        assertThat(texts(report.get("problems"), "message"))
                .singleElement()
                .asString()
                .contains("row 2");
    }

    @Test
    void racingImportsDoubleNothing() {
        String file = numbered(1_200);

        List<Integer> created = atOnce(4, i -> ada.imports(file).get("created").asInt());

        assertThat(created).containsExactlyInAnyOrder(1_200, 0, 0, 0);
        assertThat(ada.books()).hasSize(1_200);
    }

    @Test
    void anImportThatFailsLateLeavesNothing() throws SQLException {
        try (Connection database = TestDatabase.connect();
                Statement statement = database.createStatement()) {
            statement.execute("ALTER TABLE books ADD CONSTRAINT sabotage CHECK (title <> 'Last') NOT VALID");
            try {
                ada.upload((numbered(1_200) + "Last,A").getBytes(UTF_8), "").expect(500);
            } finally {
                statement.execute("ALTER TABLE books DROP CONSTRAINT sabotage");
            }
        }

        assertThat(ada.books()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"application/x-www-form-urlencoded", "application/octet-stream", "text/plain; charset=ISO-8859-1"
            })
    void theBodyIsTheFileWhateverTheClientCallsIt(String type) {
        ada.send("POST", "/books/import", ONE_BOOK.getBytes(UTF_8), "Content-Type", type)
                .expect(200);

        assertThat(ada.titles("")).containsExactly("Les Misérables");
    }

    @Test
    void multipartCarriesOneFile() {
        String note = part("name=\"note\"", "title,author\nNot,This");
        String file = part("name=\"upload\"; filename=\"books.csv\"", ONE_BOOK + "\n".repeat(50_000) + "Emma,Austen");

        assertThat(multipart(note + "--B--").wrongFields()).containsExactly("file");
        assertThat(multipart(file + file + "--B--").wrongFields()).containsExactly("file");
        multipart(file).expect(400);
        assertThat(ada.books()).isEmpty();

        multipart(note + file + "--B--").expect(200);
        assertThat(ada.titles("sort=title")).containsExactly("Emma", "Les Misérables");
    }

    @Test
    void aFileMayHave20MegabytesAndNoMore() {
        String padding = " ".repeat(99_999) + "\n";
        String largest = ("title,author\nT,A\n" + padding.repeat(210)).substring(0, Upload.MAX_BYTES);

        Response refused = ada.upload((largest + " ").getBytes(UTF_8), "").expect(413);
        assertThat(refused.json().get("code").asString()).isEqualTo("too_large");
        multipart(part("name=\"file\"; filename=\"b.csv\"", largest + " ") + "--B--")
                .expect(413);
        assertThat(ada.books()).isEmpty();

        assertThat(ada.imports(largest).get("created").asInt()).isEqualTo(1);
    }

    @Test
    void aFileMayHaveAMillionRows() {
        ada.upload(("title,author" + "\n".repeat(1_000_001) + "T,A").getBytes(UTF_8), "")
                .expect(413);
    }

    @ParameterizedTest
    @ValueSource(strings = {"dateOrder", "encoding"})
    void aWrongParameterIsNamed(String name) {
        assertThat(ada.upload(ONE_BOOK.getBytes(UTF_8), "?" + name + "=x").wrongFields())
                .containsExactly(name);
    }

    private Response multipart(String body) {
        return ada.send(
                "POST", "/books/import", body.getBytes(UTF_8), "Content-Type", "multipart/form-data; boundary=B");
    }

    private static String part(String disposition, String content) {
        return "--B\r\nContent-Disposition: form-data; " + disposition + "\r\n\r\n" + content + "\r\n";
    }

    private static String numbered(int books) {
        return IntStream.range(0, books)
                .mapToObj(i -> i + ",A\n")
                .collect(Collectors.joining("", "title,author\n", ""));
    }
}
