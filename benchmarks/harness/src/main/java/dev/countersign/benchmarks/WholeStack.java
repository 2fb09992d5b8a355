package dev.countersign.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.stack.Child;
import dev.countersign.stack.Program;
import dev.countersign.stack.Stack;
import dev.countersign.tokens.Json;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;

/** The stack of ./run on an empty database, with fsync on, sharing the machine's cores with wrk. */
final class WholeStack {
    private static final int PEOPLE = 16;
    private static final int BOOKS_EACH = 50;
    private static final String BOOK = "{\"title\":\"Middlemarch\",\"author\":\"George Eliot\",\"tags\":[\"novel\"]}";

    /** More would wait in the queue for the password hash, or be refused by it. */
    private static final int LOGIN_CONNECTIONS = 4;

    private final Stack stack;
    private final Method method;
    private final String password = UUID.randomUUID().toString();

    private WholeStack(Stack stack, Method method) {
        this.stack = stack;
        this.method = method;
    }

    static void run(Method method) throws IOException {
        Scratch.use(folder -> {
            try (Stack stack = Stack.in(folder)
                    .environment(Program.GATEWAY, "ACCOUNTS_REQUESTS_PER_MINUTE", "1000000")
                    .jvmOptions(method.jvmOptions().toArray(String[]::new))
                    .start()) {
                new WholeStack(stack, method).measure(folder.resolve("tokens"));
            }
        });
    }

    private void measure(Path tokens) throws IOException {
        StringBuilder lines = new StringBuilder();
        for (int person = 0; person < PEOPLE; person++) {
            post("/accounts", "", credentials(person));
            String token =
                    String.valueOf(post("/auth/login", "", credentials(person)).get("access_token"));
            for (int book = 0; book < BOOKS_EACH; book++) {
                post("/books", token, BOOK);
            }
            lines.append(token).append('\n');
        }
        Files.writeString(tokens, lines);

        Report.heading("The whole stack, nothing pinned (CPU and memory are those of the service that answers)");
        Report.table("Request", "Connections");
        row("List 50 books", "/books", Program.BOOKS, new Load(tokens, 0, true, Load.CONNECTIONS, "2xx", "GET", ""));
        row("Add a book", "/books", Program.BOOKS, new Load(tokens, 0, true, Load.CONNECTIONS, "2xx", "POST", BOOK));
        row(
                "Log in",
                "/auth/login",
                Program.AUTH,
                new Load(tokens, 0, true, LOGIN_CONNECTIONS, "2xx", "POST", credentials(0)));
    }

    private void row(String label, String path, Program answering, Load load) {
        URI target = stack.uri().resolve(path);
        Child service = stack.instance(answering, 0);
        // With all programs on two cores, the compilers need minutes. Until then their CPU would count as the
        // service's.
        int warmUp = (load.method().equals("GET") ? 3 : 2) * method.warmUp();
        if (warmUp > 0) {
            var unused = load.start(target, service.pid(), warmUp).get();
        }
        List<Round> rounds = Stream.generate(() ->
                        load.start(target, service.pid(), method.seconds()).get())
                .limit(method.rounds())
                .toList();
        Report.row(label, rounds, "" + load.connections());
    }

    private String credentials(int person) {
        return new String(Json.write(Map.of("email", person + "@readers.example", "password", password)), UTF_8);
    }

    private Map<String, Object> post(String path, String token, String json) {
        HttpResponse<String> answer = Http.send(stack.uri().resolve(path), token, json);
        Map<String, Object> body = Json.readObject(answer.body().getBytes(UTF_8));
        if (answer.statusCode() / 100 != 2 || body == null) {
            throw new Failure("POST " + path + " got " + answer.statusCode() + ": " + answer.body());
        }
        return body;
    }
}
