package dev.countersign.stack;

import static dev.countersign.stack.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.stack.Exchange.Request;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** What {@link FormatRecorder} stores, some of every kind, and the requests that show it to be there. All is made up. */
final class FormatSample {
    private static final String PASSWORD = "made up f\u00fcr tests";
    private static final String WHOLE_BOOK = """
            {"title": "Les Misérables", "author": "Victor Hugo", "isbn": "978-0-14-044430-8", "status": "read",
             "rating": 4.75, "pages": 1232, "tags": ["français", "a, b", "日本語"],
             "startedOn": "1500-02-28", "finishedOn": "2024-02-29",
             "notes": "Two lines,\\n\\tthe second with 'quotes', \\"quotes\\" and a \\\\; 📚", "review": "=Long"}""";
    private static final String IMPORTED = """
            {"email": "imported@example.com", "roles": ["EDITOR"],
             "passwordHash": "$2b$04$dkqJIMrYctZSs0YOvoC1ueLV3Zpb5sGmv7Yj98qosdWoO5qZvboY."}""";
    private static final String CSV = """
            Book Id,Title,Author,My Rating,Date Read
            1,Émile,Jean-Jacques Rousseau,3,2020-01-31
            2,Persuasion,Jane Austen,5,11/2/2020
            """;

    private final List<Exchange> exchanges = new ArrayList<>();
    private final Api gateway;
    private final Administrator administrator;
    private final Person admin;
    private final Person ada;
    private final Person loggedOut;
    private final Person beforeARefresh;
    private final Person afterThatRefresh;
    private final Person disabled;
    private final Person forgetful;
    private final Person guessedAt;
    private final Person deleted;
    private final String resetToken;
    private final String book;
    private final CommandLineLogin cli;

    /** Stores it, and leaves the book-service stopped, so that an erasure is still owed. */
    FormatSample(Stack stack) throws IOException, InterruptedException {
        gateway = Api.at(stack.uri());
        administrator = stack.administrator();
        admin = Person.logIn(gateway, administrator.email(), administrator.password());
        ada = register("Åda@example.com");
        disabled = register("disabled@example.com");
        forgetful = register("forgetful@example.com");
        guessedAt = register("guessed-at@example.com");

        loggedOut = Person.logIn(gateway, ada.email(), PASSWORD);
        gateway.as(loggedOut).post("/auth/logout").expect(204);
        beforeARefresh = Person.logIn(gateway, ada.email(), PASSWORD);
        afterThatRefresh = beforeARefresh.refreshed(gateway);
        String account =
                "/admin/accounts/" + gateway.as(disabled).get("/accounts/me").text("id");
        store(json("PATCH", account, admin, "{\"enabled\": false}"), 200);
        for (int guess = 0; guess < 5; guess++) {
            store(login(guessedAt.email(), "a wrong guess"), 401);
        }
        resetToken = mailedResetToken(stack.mailDirectory());

        book = store(json("POST", "/books", ada, WHOLE_BOOK), 201).header("Location");
        store(json("PATCH", book, ada, "{\"pages\": 1233}"), 200);
        gateway.as(ada).addBook("The Lathe of Heaven").expect(201);
        gateway.as(forgetful).addBook("Searoad").expect(201);
        store(upload(), 200);
        String imported = gateway.as(ada).get("/books?q=rousseau").each("id").get(0);
        store(json("PATCH", "/books/" + imported, ada, "{\"title\": \"Émile, or On Education\"}"), 200);

        store(json("POST", "/admin/accounts", admin, IMPORTED), 201);
        cli = CommandLineLogin.of(gateway, ada.email(), PASSWORD);

        deleted = register("deleted@example.com");
        Person deletedInAnOutage = register("owed@example.com");
        gateway.as(deleted).addBook("Erased").expect(201);
        gateway.as(deletedInAnOutage).addBook("Yet to be erased").expect(201);
        gateway.as(deleted)
                .post("/accounts/me/deletion", Map.of("password", PASSWORD))
                .expect(204);
        stack.instance(Program.BOOKS, 0).stop();
        gateway.as(deletedInAnOutage)
                .post("/accounts/me/deletion", Map.of("password", PASSWORD))
                .expect(204);

        // Past the grace time of the refresh token that was used.
        Thread.sleep(11_000);
    }

    /** Uses it. Reads come first, because writes leave new times and ids behind. */
    List<Exchange> use() {
        show("an access token opens its account", 200, get("/accounts/me", ada));
        show("her sessions", 200, get("/auth/sessions", ada));
        show("every account", 200, get("/admin/accounts", admin));
        show("accounts are found without accents", 200, get("/admin/accounts?q=zoe&enabled=false", admin));
        show("a user is no administrator", 403, get("/admin/accounts", ada));
        show("a request needs a token", 401, get("/books", null));
        show("a logout stands", 401, get("/books", loggedOut));
        show("a disabled account's token stays revoked", 401, get("/books", disabled));

        show("so does a deleted account's", 401, get("/books", deleted));
        show("a book with every field", 200, get(book, ada));
        show("it is hers alone", 404, get(book, forgetful));
        show("another's library", 200, get("/books", forgetful));
        String next =
                show("a first page", 200, get("/books?sort=title&limit=2", ada)).text("next");
        show("a cursor goes on", 200, get("/books?sort=title&limit=2&cursor=" + next, ada));
        for (String query : List.of("q=miserables", "q=ug", "tag=fran%C3%A7ais&status=read", "sort=author&limit=1")) {
            assertThat(show("books by " + query, 200, get("/books?" + query, ada))
                            .each("id"))
                    .hasSize(1);
        }
        show("the export", 200, get("/books/export", ada));

        show("an import knows its rows again, edited or not", 200, upload());
        show("a session refreshes", 200, refresh(ada));
        show("a logged-out session does not", 401, refresh(loggedOut));
        show("a used refresh token is known again", 401, refresh(beforeARefresh));
        show("and has ended its session", 401, refresh(afterThatRefresh));
        show("she logs in, however the letters are spelt", 200, login("åDA@example.com", "made up fu\u0308r tests"));
        show("but not with another password", 401, login(ada.email(), "a wrong guess"));
        show("the administrator logs in", 200, login(administrator.email(), administrator.password()));
        show("a disabled account does not", 401, login(disabled.email(), PASSWORD));
        show("nor a deleted one", 401, login(deleted.email(), PASSWORD));
        show("a block after wrong passwords stands", 429, login(guessedAt.email(), PASSWORD));
        show("an e-mail address stays taken", 409, post("/accounts", "email", "åda@example.com", "password", PASSWORD));
        show(
                "an imported hash logs in, with the team's own role",
                200,
                login("imported@example.com", "correct horse battery"));
        show("a client's access token opens her books", 200, get("/books", cli.person()));
        show("its refresh token is good for no one else", 401, refresh(cli.person()));
        show("it keeps its scope and the time of its login", 200, cli.refresh());
        assertThat(show("the browser's cookie is still a login", 303, cli.silentRequest())
                        .header("Location"))
                .contains("consent_required");
        String newPassword = "made up anew for tests";
        show(
                "a mailed reset token works",
                204,
                post("/auth/password-reset/confirm", "token", resetToken, "newPassword", newPassword));
        show("and has set the password", 200, login(forgetful.email(), newPassword));
        return exchanges;
    }

    private Person register(String email) {
        gateway.post(
                        "/accounts",
                        Map.of("email", email, "password", PASSWORD, "firstName", "Zoë", "lastName", "O'Néill"))
                .expect(201);
        return Person.logIn(gateway, email, PASSWORD);
    }

    private String mailedResetToken(Path mail) throws IOException {
        gateway.post("/auth/password-reset", Map.of("email", forgetful.email())).expect(202);
        eventually(() -> assertThat(mail).isDirectoryContaining("glob:**.eml"));
        try (Stream<Path> files = Files.list(mail)) {
            return Shell.read(files.findFirst().orElseThrow()).replaceAll("(?s).*Token: (\\S+).*", "$1");
        }
    }

    private Answer store(Request request, int status) {
        return request.sendTo(gateway).expect(status);
    }

    private Answer show(String what, int status, Request request) {
        Answer response = store(request, status);
        exchanges.add(new Exchange(what, request, Exchange.lastingPartsOf(response)));
        return response;
    }

    private Request upload() {
        return request("POST", "/books/import", ada, "text/csv", CSV);
    }

    private static Request login(String email, String password) {
        return post("/auth/login", "email", email, "password", password);
    }

    private static Request refresh(Person person) {
        return json("POST", "/auth/refresh", null, "{\"refresh_token\": \"" + person.refreshToken() + "\"}");
    }

    private static Request post(String path, String name, String value, String secondName, String secondValue) {
        return json("POST", path, null, Api.JSON.writeValueAsString(Map.of(name, value, secondName, secondValue)));
    }

    private static Request get(String path, Person person) {
        return request("GET", path, person, null, null);
    }

    private static Request json(String method, String path, Person person, String body) {
        return request(method, path, person, "application/json", body);
    }

    private static Request request(String method, String path, Person person, String type, String body) {
        Map<String, String> headers = new TreeMap<>();
        if (person != null) {
            headers.put("Authorization", "Bearer " + person.accessToken());
        }
        if (type != null) {
            headers.put("Content-Type", type);
        }
        return new Request(method, path, headers, body);
    }
}
