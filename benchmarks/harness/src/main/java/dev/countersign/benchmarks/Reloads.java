package dev.countersign.benchmarks;

import dev.countersign.stack.ClassArchive;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.DoubleStream;
import reactor.core.publisher.Mono;

/** How the cost of reading a configuration grows with its size. Nothing is pinned. */
final class Reloads {
    private static final Duration IDLE = Duration.ofSeconds(10);
    private static final int RELOADS = 3;

    private Reloads() {}

    static void run(Lab lab) throws IOException {
        // Otherwise the first start would include the making of the archive.
        var unused = ClassArchive.jvmOptions();
        Report.heading("Reading the configuration");
        Report.line("| Routes | Issuers | Start s | Reload s | Idle, %% of a core |");
        Report.line("|--:|--:|--:|--:|--:|");
        measure(lab, 1000, 1);
        measure(lab, 1000, 200);
        double largest = measure(lab, 10_000, 1);
        Report.target("10,000 routes are reloaded within 5 s", largest <= 5, Report.text("%.1f s", largest));
    }

    /** Gives the median time from a change of the file to the first request that the new route takes. */
    private static double measure(Lab lab, int routes, int issuers) throws IOException {
        write(routes, issuers, 0);
        long launched = System.nanoTime();
        Running gateway = lab.start(Contender.MANY_ROUTES);
        try {
            double start = (System.nanoTime() - launched) / 1e9;
            double[] reloads = new double[RELOADS];
            for (int version = 1; version <= RELOADS; version++) {
                write(routes, issuers, version);
                reloads[version - 1] = secondsUntilRouted(gateway.target.resolve("/version-" + version));
            }
            gateway.settle();
            Duration before = Machine.cpuTime(gateway.process.pid());
            Mono.delay(IDLE).block();
            double idle =
                    100.0 * Machine.cpuTime(gateway.process.pid()).minus(before).toMillis() / IDLE.toMillis();
            double reload = Report.median(DoubleStream.of(reloads));
            Report.line("| %,d | %d | %.1f | %.1f | %.1f |", routes, issuers, start, reload, idle);
            return reload;
        } finally {
            gateway.process.close();
        }
    }

    private static double secondsUntilRouted(URI target) {
        long changed = System.nanoTime();
        while (Http.status(target, "") != 200) {
            if (System.nanoTime() - changed > TimeUnit.MINUTES.toNanos(2)) {
                throw new Failure("The gateway has not reloaded its configuration.");
            }
            Mono.delay(Duration.ofMillis(50)).block();
        }
        return (System.nanoTime() - changed) / 1e9;
    }

    private static void write(int routes, int issuers, int version) throws IOException {
        List<String> lines = new ArrayList<>(List.of("countersign:", "  reload: true", "  issuers:"));
        for (int n = 1; n < issuers; n++) {
            lines.add("    i%d: {issuer: 'https://i%<d.example', audiences: api, jwks-uri: '${STAND_IN_URI}/keys'}"
                    .formatted(n));
        }
        lines.addAll(List.of("    bench.clock-skew: 30s", "  routes:"));
        lines.add("    version: {path: /version-" + version + ", uri: '${UPSTREAM_URI}', access: public}");
        for (int n = 3; n < routes; n++) {
            lines.add("    r%d: {path: /r%<d/**, uri: '${UPSTREAM_URI}', audience: a%<d, filters: StripPrefix=1}"
                    .formatted(n));
        }
        Files.write(Lab.ROUTES, lines);
    }
}
