package dev.countersign.stack;

import static com.microsoft.playwright.assertions.PlaywrightAssertions.assertThat;
import static dev.countersign.stack.Eventually.eventually;

import com.microsoft.playwright.Locator;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.options.AriaRole;
import example.shop.Shop;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.assertj.core.api.Assertions;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;

/** The whole stack as {@code ./run} starts it, with a browser and with clients that we did not write. */
@Tag("heavy")
class OwnAccountsIT {
    private static final int PORT = Ports.freeBlock(Stack.PORTS_PER_REPLICA);
    private static final String SITE = "http://localhost:" + PORT;
    private static final int MCP_PORT = PORT + 7;
    private static final int SPRING_PORT = PORT + 8;
    private static final String SPRING_SECRET = "made+up/for=tests";

    @TempDir
    static Path folder;

    @AutoClose
    static Stack stack;

    @AutoClose
    static Chromium chromium;

    static Api api;

    @BeforeAll
    static void start() throws IOException {
        Path routes = Files.writeString(folder.resolve("mcp.yml"), guide("yaml", "resource:"));
        stack = Stack.in(folder.resolve("data"))
                .port(PORT)
                .jvmOptions("-XX:TieredStopAtLevel=1")
                .gatewayConfig(routes)
                .environment(Program.AUTH, "COUNTERSIGN_ACCOUNTS_CLIENTS_SHOP_SECRET", SPRING_SECRET)
                .environment(
                        Program.AUTH,
                        "COUNTERSIGN_ACCOUNTS_CLIENTS_SHOP_REDIRECTURIS",
                        "http://localhost:" + SPRING_PORT + "/login/oauth2/code/accounts")
                .start();
        api = Api.at(stack.uri());
        chromium = new Chromium();
    }

    /** The guide's block that has those words, with this test's ports. */
    private static String guide(String language, String words) {
        return Pattern.compile("(?s)```" + language + "\\R(.*?)```")
                .matcher(Shell.read(Project.file("docs/guides/own-accounts.md")))
                .results()
                .map(block -> block.group(1))
                .filter(block -> block.contains(words))
                .findFirst()
                .orElseThrow()
                .replace(":8080", ":" + PORT)
                .replace(":9000", ":" + MCP_PORT);
    }

    @Test
    void aNewcomerSignsUpAndUsesTheApiReferenceWithNoToken() {
        Page page = chromium.open(URI.create(SITE));
        assertThat(tryOut(page, "get", "/books", null, 401)).containsText("token_missing");
        page.locator("#login a").click();
        shoot(page, "log-in");
        page.getByText("Sign up").click();
        page.getByLabel("E-mail address").fill("zoë@example.com");
        page.getByLabel("Choose a password").fill(Person.PASSWORD);
        page.getByLabel("First name").fill("<i>Zoë</i>");
        shoot(page, "sign-up");
        press(page, "Sign up");

        assertThat(page.locator("#login")).containsText("You are logged in as <i>Zoë</i>");
        shoot(page, "docs");
        String book = Api.JSON
                .readTree(tryOut(page, "post", "/books", null, 201).innerText())
                .path("id")
                .asString();
        Person byApi = Person.logIn(api, "zoë@example.com", Person.PASSWORD);
        Assertions.assertThat(api.as(byApi).get("/books").each("id")).containsExactly(book);

        page.locator("#login a").click();
        press(page, "Log out");
        page.locator("#login a").click();
        assertThat(page.getByLabel("E-mail address")).isVisible();
        page.navigate(SITE);
        page.locator(".auth-wrapper button.authorize").click();
        page.locator(".modal-ux input").fill(byApi.accessToken());
        page.locator(".modal-ux button.authorize").click();
        page.locator(".modal-ux button.btn-done").click();
        assertThat(tryOut(page, "get", "/books", null, 200)).containsText(book);
        Assertions.assertThat(chromium.faults).isEmpty();
    }

    @Test
    void onAPhoneWithNoScriptAndByKeyboardAResetEndsTheOtherBrowsersSession() throws IOException {
        Person person = Person.register(api);
        Page laptop = chromium.window().newPage();
        laptop.navigate(stack.uri() + "/books");
        logIn(laptop, person.email(), Person.PASSWORD);
        assertThat(laptop.locator("body")).containsText("items");

        Page phone = chromium.phoneWithoutScript().newPage();
        phone.navigate(SITE + "/books");
        logIn(phone, person.email(), "a wrong guess");
        assertThat(phone.getByRole(AriaRole.ALERT)).containsText("is wrong");
        shoot(phone, "phone-wrong-password");
        phone.getByText("Forgot your password?").press("Enter");
        type(phone, "E-mail address", person.email() + "\n");
        assertThat(phone.locator("h1")).hasText("Check your mail");
        phone.navigate(mailedLink());
        shoot(phone, "phone-new-password");
        Assertions.assertThat(phone.locator("main").boundingBox().width).isLessThanOrEqualTo(320);
        type(phone, "Choose a password", "another passphrase\n");
        assertThat(phone.locator("h1")).hasText("Your password is set");

        eventually(() -> Assertions.assertThat(laptop.evaluate("fetch('/books').then(response => response.status)"))
                .isEqualTo(401));
        laptop.reload();
        logIn(laptop, person.email(), "another passphrase");
        assertThat(laptop.locator("body")).containsText("items");
    }

    private static String mailedLink() throws IOException {
        eventually(() -> Assertions.assertThat(stack.mailDirectory()).isDirectoryContaining("glob:**.eml"));
        try (Stream<Path> mails = Files.list(stack.mailDirectory())) {
            return Shell.read(mails.findFirst().orElseThrow()).replaceFirst("(?s).*(http://\\S+).*", "$1");
        }
    }

    @Test
    void aReleasedClientThatAsksForHtmlStillGets401() throws IOException {
        HttpURLConnection connection =
                (HttpURLConnection) URI.create(SITE + "/books").toURL().openConnection();
        connection.setRequestProperty("Accept", "text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2");

        Assertions.assertThat(connection.getResponseCode()).isEqualTo(401);
        Assertions.assertThat(connection.getContentType()).isEqualTo("application/problem+json");
    }

    @Test
    void theCommandLineExampleLogsInWithOpenidClient(@TempDir Path copy) {
        Person person = Person.register(api);
        api.as(person).addBook("Orlando").expect(201);
        Shell.script(
                copy,
                Map.of("FROM", Project.file("examples/cli-login").toString()),
                "cp \"$FROM\"/*.js* . && npm install --no-audit --no-fund");

        try (Shell program = Shell.start(copy, Map.of("SITE", SITE), "node", "login.js")) {
            eventually(() -> Assertions.assertThat(program.output()).containsPattern("http://.*\n"));
            Page page = chromium.window().newPage();
            page.navigate(program.output().replaceFirst("(?s).*?(http://\\S+).*", "$1"));
            logIn(page, person.email(), Person.PASSWORD);
            assertThat(page.locator("h1")).hasText("Allow cli?");
            shoot(page, "consent");
            press(page, "Allow");

            Assertions.assertThat(program.expectExit(0)).contains("Books of " + person.email() + ": 1");
        }
        Assertions.assertThat(api.as(person).get("/auth/sessions").each("clientId"))
                .hasSize(2)
                .doesNotContain("cli");
    }

    @Test
    void springSecurityLogsInAndCallsTheApi() throws IOException {
        Person person = Person.register(api);
        api.as(person).addBook("Kindred").expect(201);
        Path settings = Files.writeString(folder.resolve("shop.yml"), guide("yaml", "spring.security"));
        Assertions.assertThat(Shell.read(Project.file("peer-tests/src/test/java/example/shop/Shop.java")))
                .containsIgnoringWhitespaces(guide("java", "@Bean"));

        try (var shop = Shop.start(SPRING_PORT, settings, SPRING_SECRET, SITE)) {
            Page page = chromium.window().newPage();
            page.navigate("http://localhost:" + SPRING_PORT + "/");
            logIn(page, person.email(), Person.PASSWORD);

            assertThat(page.locator("body")).containsText(Pattern.compile(person.email() + ".*Kindred"));
        }
    }

    @Test
    void theOfficialMcpClientGoesFromItsFirst401ToAToolCall(@TempDir Path copy) {
        Person person = Person.register(api);
        Shell.script(
                copy,
                Map.of("FROM", Project.file("peer-tests/src/test/resources/mcp").toString()),
                "cp \"$FROM\"/* . && npm install --no-audit --no-fund");
        ProcessBuilder node = new ProcessBuilder("node", "server.js", "" + MCP_PORT).directory(copy.toFile());

        try (Peer server = Peer.start(
                "mcp-server",
                copy,
                node,
                Peer.answers(LoneGateway.loopback(MCP_PORT).resolve("/")))) {
            Shell.script(
                    copy,
                    Map.of("CLIENT_ID", "cli", "PASSWORD", Person.PASSWORD),
                    "node client.js %s/mcp %s > run.json".formatted(SITE, person.email()));
        }

        JsonNode run = Api.JSON.readTree(Shell.read(copy.resolve("run.json")));
        Assertions.assertThat(run.get("error"))
                .as("error after %s", run.get("requests"))
                .isNull();
        Assertions.assertThat(run.path("requests").valueStream().map(JsonNode::asString))
                .containsSubsequence(
                        "POST /mcp 401",
                        "GET /.well-known/oauth-authorization-server/oauth 200",
                        "POST /oauth/token 200",
                        "POST /mcp 200");
        JsonNode seen = Mirror.claims(run.path("result").asString().substring("Bearer ".length()));
        Assertions.assertThat(seen.path("sub").asString())
                .isEqualTo("accounts|" + api.as(person).get("/accounts/me").text("id"));
        api.bearing(run.path("accessToken").asString()).get("/books").expectProblem(401, "audience_mismatch");
    }

    private static void logIn(Page page, String email, String password) {
        type(page, "E-mail address", email);
        page.keyboard().press("Tab");
        page.keyboard().type(password + "\n");
    }

    /** The cursor must be there already. */
    private static void type(Page page, String label, String text) {
        assertThat(page.getByLabel(label)).isFocused();
        page.keyboard().type(text);
    }

    private static void press(Page page, String button) {
        page.getByRole(
                        AriaRole.BUTTON,
                        new Page.GetByRoleOptions().setName(button).setExact(true))
                .click();
    }

    private static void shoot(Page page, String name) {
        page.screenshot(
                new Page.ScreenshotOptions().setPath(Project.file("peer-tests/target/accounts-" + name + ".png")));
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
