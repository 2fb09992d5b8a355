package dev.countersign.stack;

import static com.microsoft.playwright.assertions.PlaywrightAssertions.assertThat;

import com.microsoft.playwright.Locator;
import com.microsoft.playwright.Page;
import java.nio.file.Path;
import java.util.Map;
import org.assertj.core.api.Assertions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A newcomer's first minutes, all in the browser at /docs, against the whole stack. */
@Tag("heavy")
class ApiReferenceIT {

    @Test
    void registerLogInAuthorizeAndKeepABook(@TempDir Path folder) {
        try (Stack stack = Stack.in(folder.resolve("data"))
                        .jvmOptions("-XX:TieredStopAtLevel=1")
                        .start();
                Chromium chromium = new Chromium()) {
            Page page = chromium.open(stack.uri().resolve("/docs"));
            String credentials =
                    Api.JSON.writeValueAsString(Map.of("email", "ada@example.com", "password", Person.PASSWORD));

            tryOut(page, "post", "/accounts", credentials, 201);
            String login = tryOut(page, "post", "/auth/login", credentials, 200).innerText();
            assertThat(tryOut(page, "get", "/books", null, 401)).containsText("token_missing");

            page.locator(".auth-wrapper button.authorize").click();
            page.locator(".modal-ux input")
                    .fill(Api.JSON.readTree(login).path("access_token").asString());
            page.locator(".modal-ux button.authorize").click();
            page.locator(".modal-ux button.btn-done").click();

            assertThat(tryOut(page, "get", "/accounts/me", null, 200)).containsText("ada@example.com");
            String book = tryOut(page, "post", "/books", null, 201).innerText();
            assertThat(tryOut(page, "get", "/books", null, 200))
                    .containsText(Api.JSON.readTree(book).path("id").asString());

            page.screenshot(new Page.ScreenshotOptions().setPath(Project.file("peer-tests/target/docs.png")));
            Assertions.assertThat(chromium.faults).isEmpty();
        }
    }

    /** Executes an operation, with the page's own example where no body is given, and finds the answer's body. */
    private static Locator tryOut(Page page, String method, String path, String body, int status) {
        Locator operation =
                page.locator(".opblock-" + method + ":has(.opblock-summary-path[data-path='" + path + "'])");
        if (!operation.getAttribute("class").contains("is-open")) {
            operation.locator(".opblock-summary-control").click();
        }
        Locator toggle = operation.locator("button.try-out__btn:not(.reset)");
        if (toggle.innerText().contains("Try it out")) {
            toggle.click();
        }
        if (body != null) {
            operation.locator("textarea.body-param__text").fill(body);
        }
        operation.locator("button.execute").click();
        Locator answer = operation.locator(".live-responses-table tr.response");
        assertThat(answer.locator(".response-col_status")).containsText("" + status);
        return answer.locator(".highlight-code pre");
    }
}
