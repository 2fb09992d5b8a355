package dev.countersign.benchmarks;

import java.util.Arrays;
import java.util.stream.DoubleStream;

/** From the launch of the gateway's JVM, on both cores, to the first request that passes through it with a token. */
final class Startup {
    private Startup() {}

    static void run(Lab lab) {
        double[] seconds = new double[lab.method.rounds()];
        for (int round = 0; round < seconds.length; round++) {
            long launched = System.nanoTime();
            Running gateway = lab.start(Contender.COUNTERSIGN);
            seconds[round] = (System.nanoTime() - launched) / 1e9;
            gateway.process.close();
            System.err.printf("startup, round %d: %.1f s%n", round + 1, seconds[round]);
        }
        Arrays.sort(seconds);
        double median = Report.median(DoubleStream.of(seconds));
        Report.heading("The gateway's start, to its first forwarded request");
        Report.target(
                "ready in 5 s on 2 cores",
                median <= 5,
                Report.text("%.1f s (%.1f to %.1f)", median, seconds[0], seconds[seconds.length - 1]));
    }
}
