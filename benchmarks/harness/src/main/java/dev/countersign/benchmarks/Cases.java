package dev.countersign.benchmarks;

import dev.countersign.stack.Program;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.DoubleStream;

/** How long the {@code test} command takes for 1,000 cases, from the start of its JVM. */
final class Cases {
    private static final int CASES = 1000;
    private static final int ROUTES = 100;
    private static final int RUNS = 5;

    private Cases() {}

    static void run() throws IOException {
        List<String> config = new ArrayList<>(List.of(
                "countersign.issuers.acme: {issuer: 'https://acme.example', audiences: api, roles-claim: roles}"));
        for (int route = 0; route < ROUTES; route++) {
            config.add(
                    "countersign.routes.r%d: {path: '/r%<d/{id}', uri: 'http://127.0.0.1:9', roles: USER, allow: 'claims.sub == vars.id'}"
                            .formatted(route));
        }
        List<String> cases = new ArrayList<>(List.of("cases:"));
        for (int number = 0; number < CASES; number++) {
            boolean owner = number % 3 == 0;
            cases.add("- {request: GET /r%d/u%d, issuer: acme, claims: {sub: u%d, roles: [USER]}, expect: %s}"
                    .formatted(
                            number % ROUTES, number, owner ? number : number + 1, owner ? "admitted" : "not_allowed"));
        }
        List<String> command = List.of(
                Machine.jdkTool("java"),
                "-jar",
                Program.GATEWAY.jar().toString(),
                "test",
                "--config",
                Files.write(Lab.FOLDER.resolve("cases-gateway.yml"), config).toString(),
                Files.write(Lab.FOLDER.resolve("cases.yml"), cases).toString());
        double[] seconds = new double[RUNS];
        for (int run = 0; run < RUNS; run++) {
            long started = System.nanoTime();
            // It fails unless every case holds.
            Machine.output(Machine.start(command, /* silent= */ false));
            seconds[run] = (System.nanoTime() - started) / 1e9;
        }
        double longest = DoubleStream.of(seconds).max().orElseThrow();
        Report.heading("The test command");
        Report.target(
                "1,000 cases take under 10 s",
                longest < 10,
                Report.text(
                        "%.1f s at most and %.1f s in the median, of %d runs",
                        longest, Report.median(DoubleStream.of(seconds)), RUNS));
    }
}
