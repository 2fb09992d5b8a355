package dev.countersign.benchmarks;

import dev.countersign.stack.Instance;
import dev.countersign.stack.Program;
import dev.countersign.stack.Project;
import dev.countersign.stack.Stack;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/**
 * Logs sessions out one at a time, while every gateway is asked over and over with the session's token. A time includes the
 * logout itself, its commit to disk, and up to two round trips of the probe.
 */
final class Revocation {
    private static final int LOGOUTS = 300;
    private static final int WARM_UP_LOGOUTS = 50;
    private static final Duration PATIENCE = Duration.ofSeconds(10);

    private final List<URI> gateways;
    private final String credentials;

    /** In milliseconds since the logout was sent. */
    private record Sample(double responded, double refusedEverywhere) {}

    private Revocation(Stack stack) {
        gateways = stack.instances(Program.GATEWAY).stream().map(Instance::uri).toList();
        credentials = "{\"email\": \"%s\", \"password\": \"%s\"}"
                .formatted(stack.administrator().email(), stack.administrator().password());
    }

    static void run() throws IOException {
        Scratch.use(folder -> {
            try (Stack stack = Stack.in(folder)
                    .replicas(2)
                    .only(Program.GATEWAY, Program.AUTH)
                    // Four JVMs that optimise at once would take both cores for longer than the run lasts.
                    .jvmOptions("-XX:TieredStopAtLevel=1")
                    .gatewayConfig(Project.file("benchmarks/config/probe.yml"))
                    .environment(Program.GATEWAY, "ACCOUNTS_REQUESTS_PER_MINUTE", "1000000")
                    .start()) {
                report(new Revocation(stack).measure());
            }
        });
    }

    private List<Sample> measure() {
        List<String> tokens = IntStream.range(0, WARM_UP_LOGOUTS + LOGOUTS)
                .mapToObj(turn -> logIn(gateways.get(turn % gateways.size())))
                .toList();
        return IntStream.range(0, tokens.size())
                .mapToObj(turn -> logOut(gateways.get(turn % gateways.size()), tokens.get(turn)))
                .toList()
                .subList(WARM_UP_LOGOUTS, tokens.size());
    }

    private String logIn(URI gateway) {
        return Http.expect(200, Http.send(gateway.resolve("/auth/login"), "", credentials))
                .headers()
                .firstValue("Authorization")
                .orElseThrow()
                .substring("Bearer ".length());
    }

    private Sample logOut(URI entrance, String token) {
        // This also puts the token into every gateway's cache.
        if (gateways.stream().anyMatch(gateway -> isRevoked(gateway, token))) {
            throw new Failure("A gateway refuses a token before its logout.");
        }
        long start = System.nanoTime();
        List<CompletableFuture<Long>> refusals = gateways.stream()
                .map(gateway -> CompletableFuture.supplyAsync(
                        () -> awaitRefusal(gateway, token, start), probe -> new Thread(probe).start()))
                .toList();
        Http.expect(204, Http.send(entrance.resolve("/auth/logout"), token, "{}"));
        long responded = System.nanoTime() - start;
        long slowest =
                refusals.stream().mapToLong(CompletableFuture::join).max().orElseThrow();
        return new Sample(responded / 1e6, slowest / 1e6);
    }

    private static long awaitRefusal(URI gateway, String token, long start) {
        while (System.nanoTime() - start < PATIENCE.toNanos()) {
            if (isRevoked(gateway, token)) {
                return System.nanoTime() - start;
            }
            LockSupport.parkNanos(1_000_000);
        }
        throw new Failure(gateway + " still accepts a token long after its logout.");
    }

    private static boolean isRevoked(URI gateway, String token) {
        HttpResponse<String> response = Http.send(gateway.resolve("/probe"), token, "");
        boolean revoked = response.body().contains("\"token_revoked\"");
        Http.expect(revoked ? 401 : 403, response);
        return revoked;
    }

    private static void report(List<Sample> samples) {
        Report.heading(Report.text("%d logouts at the auth-service, with two of it and two gateways", LOGOUTS));
        Report.line("| From sending the logout until | p50 ms | p99 ms | Slowest ms |%n|---|--:|--:|--:|");
        row("Its response arrives", samples, Sample::responded);
        row("Both gateways refuse the token", samples, Sample::refusedEverywhere);
        double p99 = Report.percentile(99, samples.stream().mapToDouble(Sample::refusedEverywhere));
        Report.target("a p99 of 100 ms", p99 <= 100, Report.text("%.1f ms", p99));
    }

    private static void row(String name, List<Sample> samples, ToDoubleFunction<Sample> time) {
        Report.line(
                "| %s | %.1f | %.1f | %.1f |",
                name,
                Report.percentile(50, samples.stream().mapToDouble(time)),
                Report.percentile(99, samples.stream().mapToDouble(time)),
                Report.percentile(100, samples.stream().mapToDouble(time)));
    }
}
