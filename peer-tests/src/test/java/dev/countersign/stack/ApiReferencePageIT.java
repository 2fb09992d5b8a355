package dev.countersign.stack;

import static com.microsoft.playwright.assertions.PlaywrightAssertions.assertThat;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.microsoft.playwright.Download;
import com.microsoft.playwright.Locator;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.Request;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.regex.Pattern;
import org.assertj.core.api.Assertions;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.springframework.http.MediaTypeFactory;
import org.yaml.snakeyaml.Yaml;

/** What the script of /docs adds to Swagger UI. A stand-in serves the page and the real document of the books. */
@Tag("heavy")
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class ApiReferencePageIT {
    private static final byte[] EXPORT = "\ufefftitle,author\r\nLes Misérables,Victor Hugo\r\n".getBytes(UTF_8);
    private static final String LATE_DOCUMENT = """
            {"openapi": "3.1.0", "paths": {"/notes": {"get": {"responses": {"200": {"description": "Notes"}}}}}}
            """;

    private final CompletableFuture<Void> notesRespond = new CompletableFuture<>();
    private final CompletableFuture<Void> atOnce = CompletableFuture.completedFuture(null);
    private final ExecutorService threads = Executors.newCachedThreadPool();
    private final Chromium chromium = new Chromium();
    private HttpServer server;
    private Page page;

    /** The tests share one page, since loading it is most of their time. It opens while one service hangs. */
    @BeforeAll
    void open() throws IOException {
        server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        for (String file : List.of("docs.html", "docs.js", "swagger-ui.css", "swagger-ui-bundle.js")) {
            String type = MediaTypeFactory.getMediaType(file).orElseThrow() + ";charset=UTF-8";
            byte[] content = Files.readAllBytes(Project.file("gateway/target/classes/pages/" + file));
            serve("/docs/" + file, Map.of("Content-Type", type), content, atOnce);
        }
        Object books = new Yaml().load(Files.readString(Project.file("book-service/src/main/resources/openapi.yml")));
        Map<String, String> json = Map.of("Content-Type", "application/json");
        String apis = "{\"notes\": \"/openapi/notes\", \"gone\": \"/openapi/gone\", \"books\": \"/openapi/books\"}";
        serve("/docs/logins.json", json, "[]".getBytes(UTF_8), atOnce);
        serve("/docs/apis.json", json, apis.getBytes(UTF_8), atOnce);
        serve("/openapi/books", json, Api.JSON.writeValueAsBytes(books), atOnce);
        serve("/openapi/notes", json, LATE_DOCUMENT.getBytes(UTF_8), notesRespond);
        serve(
                "/books/export",
                Map.of("Content-Type", "text/csv;charset=UTF-8", "Content-Disposition", "attachment; filename=b.csv"),
                EXPORT,
                atOnce);
        server.setExecutor(threads);
        server.start();
        page = chromium.open(
                URI.create("http://127.0.0.1:" + server.getAddress().getPort() + "/docs/docs.html"));
    }

    @AfterEach
    void thePageDidNothingWrong() {
        Assertions.assertThat(chromium.faults).isEmpty();
    }

    @AfterAll
    void close() {
        chromium.close();
        notesRespond.complete(null);
        server.stop(0);
        threads.shutdown();
    }

    @Test
    void aServiceThatHangsHoldsUpNoOtherAndIsAddedWhenItResponds() {
        Locator typed = tryOut("post", "/books").locator("textarea");
        typed.fill("half a book");
        assertThat(page.locator("#missing"))
                .hasText(
                        "Still waiting for the reference of notes. The reference of gone is out of reach (status 404).");

        notesRespond.complete(null);

        assertThat(operation("get", "/notes")).isVisible();
        assertThat(page.locator("#missing")).hasText("The reference of gone is out of reach (status 404).");
        assertThat(typed).hasValue("half a book");
    }

    @Test
    void choosingCsvInsteadOfTheFormShowsAndSendsTheSampleTable() {
        Locator operation = tryOut("post", "/books/import");
        assertThat(operation.locator("input[type=file]")).isVisible();

        operation.locator(".body-param-content-type select").selectOption("text/csv");

        assertThat(operation.locator("textarea")).hasValue(Pattern.compile("^Title,Author,"));
        Assertions.assertThat(execute(operation).postData()).startsWith("Title,Author,");
    }

    @Test
    void aDownloadKeepsItsByteOrderMark() {
        Locator operation = tryOut("get", "/books/export");
        execute(operation);

        Download download = page.waitForDownload(operation.getByText("Download file")::click);

        Assertions.assertThat(download.path()).hasBinaryContent(EXPORT);
    }

    @Test
    void aTokenIsSentWithoutWhatWasCopiedAlongWithIt() {
        Locator operation = tryOut("get", "/books");
        page.locator(".auth-wrapper button.authorize").click();
        page.locator(".modal-ux input").fill("\"a.b-c_d\",");
        page.locator(".modal-ux button.authorize").click();
        page.locator(".modal-ux button.btn-done").click();

        Assertions.assertThat(execute(operation).headers()).containsEntry("authorization", "Bearer a.b-c_d");
        Assertions.assertThat(
                        List.of("Bearer \u201ca.b-c_d\u201d ", "{\"access_token\": \"a.b-c_d\", \"expires_in\": 9}"))
                .extracting(pasted -> page.evaluate("pasted => bareToken(pasted)", pasted))
                .containsOnly("a.b-c_d");
    }

    private Locator operation(String method, String path) {
        return page.locator(".opblock-" + method + ":has(.opblock-summary-path[data-path='" + path + "'])");
    }

    private Locator tryOut(String method, String path) {
        Locator operation = operation(method, path);
        operation.locator(".opblock-summary-control").click();
        operation.getByText("Try it out").click();
        return operation;
    }

    private Request execute(Locator operation) {
        return page.waitForRequest(
                request -> request.url().contains("/books"), operation.locator("button.execute")::click);
    }

    private void serve(String path, Map<String, String> headers, byte[] body, CompletableFuture<Void> when) {
        server.createContext(path, exchange -> {
            when.join();
            try (exchange) {
                headers.forEach(exchange.getResponseHeaders()::set);
                exchange.sendResponseHeaders(200, body.length);
                exchange.getResponseBody().write(body);
            }
        });
    }
}
