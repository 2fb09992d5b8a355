package dev.countersign.stack;

import static dev.countersign.stack.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * People who keep adding books, reading, refreshing and logging out through the gateways, and who keep trying tokens
 * that must be refused. It notes outages, which some faults may cause, and wrong answers, which none may.
 */
final class Load implements AutoCloseable {
    private static final Set<Integer> OUTAGES = Set.of(502, 503, 504);
    private static final long PAUSE_NANOS = 250_000_000;

    private final List<Api> gateways;
    private final List<Api> inRotation;
    private final List<Reader> readers;
    private final List<CompletableFuture<Void>> threads;
    private final Queue<String> outages = new ConcurrentLinkedQueue<>();
    private final Queue<String> wrongAnswers = new ConcurrentLinkedQueue<>();
    private volatile boolean stopping;

    Load(List<Api> gateways) {
        this.gateways = gateways;
        this.inRotation = new CopyOnWriteArrayList<>(gateways);
        this.readers = Stream.generate(Reader::new).limit(2).toList();
        this.threads = readers.stream()
                .map(reader -> CompletableFuture.runAsync(reader, task -> new Thread(task).start()))
                .toList();
        runOn();
    }

    /** Returns when every reader has begun and finished a few more rounds, a refresh among them. */
    void runOn() {
        List<Integer> before = readers.stream().map(reader -> reader.rounds).toList();
        eventually(() -> {
            threads.forEach(thread -> thread.getNow(null));
            for (int i = 0; i < readers.size(); i++) {
                assertThat(readers.get(i).rounds).isGreaterThan(before.get(i) + Reader.ROUNDS_PER_REFRESH);
            }
        });
    }

    /** As a load balancer would, for as long as the action takes. */
    void withoutGateway(int replica, Runnable action) {
        inRotation.remove(gateways.get(replica));
        runOn();
        action.run();
        inRotation.add(gateways.get(replica));
    }

    List<String> outages() {
        return List.copyOf(outages);
    }

    /** What must hold after every fault. */
    void assertRecoveredAndNothingWentWrong() {
        eventually(() -> {
            int before = outages.size();
            runOn();
            assertThat(outages()).as("outages").hasSize(before);
        });
        close();
        assertThat(wrongAnswers).as("wrong answers").isEmpty();
        readers.forEach(Reader::assertNothingWasLost);
    }

    @Override
    public void close() {
        stopping = true;
        threads.forEach(CompletableFuture::join);
    }

    private Optional<Answer> attempt(String what, int expected, Supplier<Answer> request) {
        return answerTo(what, request).filter(answer -> {
            if (answer.status() != expected) {
                wrongAnswers.add(what + ": " + answer);
            }
            return answer.status() == expected;
        });
    }

    /** Empty in an outage. */
    private Optional<Answer> answerTo(String what, Supplier<Answer> request) {
        try {
            Answer answer = request.get();
            if (!OUTAGES.contains(answer.status())) {
                return Optional.of(answer);
            }
            if (answer.status() == 503 && answer.header("Retry-After").isEmpty()) {
                wrongAnswers.add(what + ", no Retry-After: " + answer);
            }
            outages.add(what + ": " + answer);
        } catch (UncheckedIOException broken) {
            outages.add(what + ": " + broken.getCause());
        }
        return Optional.empty();
    }

    private final class Reader implements Runnable {
        static final int ROUNDS_PER_REFRESH = 3;
        private static final int ROUNDS_PER_LOGOUT = 25;

        private final List<String> acknowledgedBooks = new ArrayList<>();
        private final List<String> loggedOut = new ArrayList<>();
        private final Set<List<Object>> refusedAt = ConcurrentHashMap.newKeySet();
        private Person person = Person.register(gateways.get(0));
        private boolean canRefresh = true;
        private volatile int rounds;

        @Override
        public void run() {
            for (int round = 0; !stopping; round++) {
                List<Api> available = List.copyOf(inRotation);
                Api gateway = available.get(round % available.size());
                useTheServices(gateway, round);
                tryBadTokens(gateway);
                if (round % ROUNDS_PER_LOGOUT == 0 || !canRefresh) {
                    changeSession(gateway);
                } else if (round % ROUNDS_PER_REFRESH == 0) {
                    refresh(gateway);
                }
                rounds = round + 1;
                LockSupport.parkNanos(PAUSE_NANOS);
            }
        }

        private void useTheServices(Api gateway, int round) {
            Api api = gateway.as(person);
            attempt("POST /books", 201, () -> api.addBook("Volume " + round))
                    .ifPresent(book -> acknowledgedBooks.add(book.text("id")));
            String path = round % 4 < 2 ? "/books?limit=5" : "/accounts/me";
            attempt("GET " + path, 200, () -> api.get(path));
        }

        private void tryBadTokens(Api gateway) {
            String good = person.accessToken();
            int inSignature = good.length() - 20;
            String forged = good.substring(0, inSignature)
                    + (good.charAt(inSignature) == 'A' ? 'B' : 'A')
                    + good.substring(inSignature + 1);
            attempt("a forged token", 401, () -> gateway.bearing(forged).get("/odd/anything"));

            // A logout takes a moment to arrive. But a gateway that has refused a token must never take it again.
            for (String token : loggedOut.subList(Math.max(0, loggedOut.size() - 2), loggedOut.size())) {
                answerTo("a logged-out token", () -> gateway.bearing(token).get("/odd/anything"))
                        .ifPresent(answer -> {
                            if (answer.status() == 401) {
                                refusedAt.add(List.of(gateway, token));
                            } else if (refusedAt.contains(List.of(gateway, token))) {
                                wrongAnswers.add("a token that " + gateway + " had refused: " + answer);
                            }
                        });
            }
        }

        /** If the answer is lost the token may be spent, and using it later would rightly end the session. */
        private void refresh(Api gateway) {
            Optional<Answer> tokens = attempt("POST /auth/refresh", 200, () -> person.askToRefresh(gateway));
            tokens.ifPresent(answer -> person = Person.from(person.email(), answer));
            canRefresh = tokens.isPresent();
        }

        private void changeSession(Api gateway) {
            Person old = person;
            Map<String, String> credentials = Map.of("email", old.email(), "password", Person.PASSWORD);
            attempt("POST /auth/login", 200, () -> gateway.post("/auth/login", credentials))
                    .ifPresent(tokens -> {
                        person = Person.from(old.email(), tokens);
                        canRefresh = true;
                        attempt("POST /auth/logout", 204, () -> gateway.as(old).post("/auth/logout"))
                                .ifPresent(done -> loggedOut.add(old.accessToken()));
                    });
        }

        void assertNothingWasLost() {
            List<String> stored = new ArrayList<>();
            String cursor = "";
            do {
                String query = "/books?limit=500" + (cursor.isEmpty() ? "" : "&cursor=" + cursor);
                Answer page = gateways.get(0).as(person).get(query).expect(200);
                stored.addAll(page.each("id"));
                cursor = page.text("next");
            } while (!cursor.isEmpty());
            assertThat(stored).as("stored books").containsAll(acknowledgedBooks);
            assertThat(acknowledgedBooks).isNotEmpty();
            assertThat(loggedOut).isNotEmpty();
            eventually(() -> gateways.forEach(gateway -> loggedOut.forEach(
                    token -> gateway.bearing(token).get("/odd/anything").expect(401))));
        }
    }
}
