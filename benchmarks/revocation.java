import dev.countersign.stack.Instance;
import dev.countersign.stack.Program;
import dev.countersign.stack.Stack;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Logs sessions out one at a time, while every gateway is asked over and over with the session's token.
 *
 * <p>A time runs from before the logout is sent until the refusal has been read, so it includes the logout itself, its
 * commit to disk, and up to two round trips of the probe.
 */
final class RevocationBenchmark {
    private static final int DEFAULT_LOGOUTS = 300;
    private static final int WARM_UP_LOGOUTS = 50;
    private static final Duration TARGET = Duration.ofMillis(100);
    private static final Duration PATIENCE = Duration.ofSeconds(10);

    /**
     * Nobody has this role, so the gateway answers by itself: 403 while it takes the token for valid, 401 afterwards. On
     * a route that reached the auth-service, the 401 could be the service's own.
     */
    private static final String PROBE_ROUTE = """
            countersign:
              routes:
                probe:
                  path: /probe
                  uri: ${AUTH_SERVICE_URI}
                  roles: [NOBODY]
            """;

    private final HttpClient http =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    private final ExecutorService threads;
    private final List<URI> gateways;
    private final String credentials;

    /** In nanoseconds since the logout was sent. */
    private record Sample(long answered, long refusedEverywhere) {}

    private RevocationBenchmark(Stack stack, ExecutorService threads) {
        this.threads = threads;
        this.gateways =
                stack.instances(Program.GATEWAY).stream().map(Instance::uri).toList();
        this.credentials = "{\"email\": \"%s\", \"password\": \"%s\"}"
                .formatted(stack.administrator().email(), stack.administrator().password());
    }

    public static void main(String[] arguments) throws Exception {
        if (arguments.length > 1 || (arguments.length == 1 && !arguments[0].matches("[1-9][0-9]{0,2}"))) {
            System.err.println("Usage: benchmarks/revocation [--no-build] [LOGOUTS, from 1 to 999]");
            System.exit(2);
        }
        int logouts = arguments.length == 1 ? Integer.parseInt(arguments[0]) : DEFAULT_LOGOUTS;
        Path folder = Files.createTempDirectory("countersign-revocation");
        System.err.println("Starting; a run that fails leaves its logs in " + folder);
        ExecutorService threads = Executors.newFixedThreadPool(4);
        List<Sample> samples;
        try (Stack stack = Stack.in(folder)
                .replicas(2)
                .only(Program.GATEWAY, Program.AUTH)
                // Four JVMs that optimise at once would take both cores for longer than the run lasts.
                .jvmOptions("-XX:TieredStopAtLevel=1")
                .gatewayConfig(Files.writeString(folder.resolve("probe.yml"), PROBE_ROUTE))
                .environment(Program.GATEWAY, "ACCOUNTS_REQUESTS_PER_MINUTE", "1000000")
                .start()) {
            samples = new RevocationBenchmark(stack, threads).run(logouts);
        } finally {
            threads.shutdownNow();
        }
        delete(folder);
        System.exit(report(samples) ? 0 : 1);
    }

    private List<Sample> run(int logouts) throws Exception {
        int count = WARM_UP_LOGOUTS + logouts;
        long start = System.nanoTime();
        List<Future<String>> tokens = threads.invokeAll(IntStream.range(0, count)
                .<Callable<String>>mapToObj(i -> () -> logIn(gateways.get(i % gateways.size())))
                .toList());
        System.err.printf("Logged in %d times in %.0f s; logging out%n", count, (System.nanoTime() - start) / 1e9);
        List<Sample> samples = new ArrayList<>();
        for (int i = 0; i < count; i++) {
            String token = tokens.get(i).get();
            // Shows that every gateway takes the token for valid, and puts it in their caches.
            for (URI gateway : gateways) {
                if (isRevoked(gateway, token)) {
                    throw new IllegalStateException(gateway + " refuses a token before its logout");
                }
            }
            samples.add(logOut(gateways.get(i % gateways.size()), token));
        }
        return samples.subList(WARM_UP_LOGOUTS, samples.size());
    }

    private String logIn(URI gateway) throws IOException, InterruptedException {
        HttpResponse<String> answer = send(HttpRequest.newBuilder(gateway.resolve("/auth/login"))
                .header("Content-Type", "application/json")
                .POST(BodyPublishers.ofString(credentials)));
        return expect(200, answer).headers().firstValue("Authorization").orElseThrow();
    }

    private Sample logOut(URI entrance, String token) throws Exception {
        long start = System.nanoTime();
        List<Future<Long>> refusals = gateways.stream()
                .map(gateway -> threads.submit(() -> awaitRefusal(gateway, token, start)))
                .toList();
        expect(204, send(withToken(entrance, "/auth/logout", token).POST(BodyPublishers.noBody())));
        long answered = System.nanoTime() - start;
        long slowest = 0;
        for (Future<Long> refusal : refusals) {
            slowest = Math.max(slowest, refusal.get());
        }
        return new Sample(answered, slowest);
    }

    private long awaitRefusal(URI gateway, String token, long start) throws IOException, InterruptedException {
        while (System.nanoTime() - start < PATIENCE.toNanos()) {
            if (isRevoked(gateway, token)) {
                return System.nanoTime() - start;
            }
            Thread.sleep(1);
        }
        throw new IllegalStateException(gateway + " still accepts a token long after its logout");
    }

    private boolean isRevoked(URI gateway, String token) throws IOException, InterruptedException {
        HttpResponse<String> answer = send(withToken(gateway, "/probe", token));
        boolean revoked = answer.body().contains("\"token_revoked\"");
        expect(revoked ? 401 : 403, answer);
        return revoked;
    }

    private static HttpRequest.Builder withToken(URI gateway, String path, String authorization) {
        return HttpRequest.newBuilder(gateway.resolve(path)).header("Authorization", authorization);
    }

    private HttpResponse<String> send(HttpRequest.Builder request) throws IOException, InterruptedException {
        return http.send(request.timeout(PATIENCE).build(), BodyHandlers.ofString());
    }

    private static HttpResponse<String> expect(int status, HttpResponse<String> answer) {
        if (answer.statusCode() != status) {
            throw new IllegalStateException(answer + ", not " + status + ": " + answer.body());
        }
        return answer;
    }

    /** Gives whether the target is met. */
    private static boolean report(List<Sample> samples) {
        System.out.printf(
                "%d logouts after %d to warm up; 2 gateways, 2 auth-services, PostgreSQL and the client on %d cores;"
                        + " C1 compiler only%n%n",
                samples.size(), WARM_UP_LOGOUTS, Runtime.getRuntime().availableProcessors());
        System.out.println("| From sending the logout until | p50 ms | p99 ms | max ms |");
        System.out.println("|---|---|---|---|");
        printRow("it is answered", samples, Sample::answered);
        printRow("both gateways have refused the token", samples, Sample::refusedEverywhere);
        boolean met = percentile(99, samples, Sample::refusedEverywhere) <= TARGET.toMillis();
        System.out.printf("%nThe target, a p99 of %d ms, is %s.%n", TARGET.toMillis(), met ? "met" : "MISSED");
        return met;
    }

    private static void printRow(String name, List<Sample> samples, ToLongFunction<Sample> time) {
        System.out.printf(
                "| %s | %.1f | %.1f | %.1f |%n",
                name, percentile(50, samples, time), percentile(99, samples, time), percentile(100, samples, time));
    }

    /** By nearest rank, in milliseconds. */
    private static double percentile(int percent, List<Sample> samples, ToLongFunction<Sample> time) {
        long[] sorted = samples.stream().mapToLong(time).sorted().toArray();
        return sorted[(sorted.length * percent + 99) / 100 - 1] / 1e6;
    }

    private static void delete(Path folder) throws IOException {
        try (Stream<Path> paths = Files.walk(folder)) {
            for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
                Files.delete(path);
            }
        }
    }
}
