package dev.countersign.benchmarks;

import dev.countersign.stack.ClassArchive;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** From the launch of the gateway's JVM, on both cores, to the first request that passes through it with a token. */
final class Startup {
    private Startup() {}

    static void run(Lab lab) {
        if (ClassArchive.jvmOptions().isEmpty()) {
            throw new Failure("The archive of classes could not be made; see gateway/target/training.log.");
        }
        double[] plain = new double[lab.method.rounds()];
        double[] quick = new double[plain.length];
        for (int round = 0; round < plain.length; round++) {
            plain[round] = secondsToStart(lab, Contender.PLAIN_JAR);
            quick[round] = secondsToStart(lab, Contender.COUNTERSIGN);
        }
        Report.heading("The gateway's start, to its first forwarded request");
        Report.line("By java -jar alone: %s s. As ./run starts it: %s s.", inWords(plain), inWords(quick));
        double[] ratios = IntStream.range(0, plain.length)
                .mapToDouble(round -> quick[round] / plain[round])
                .toArray();
        Report.target(
                "half the time of java -jar alone", Report.median(DoubleStream.of(ratios)) <= 0.5, inWords(ratios));
    }

    private static double secondsToStart(Lab lab, Contender contender) {
        long launched = System.nanoTime();
        Running gateway = lab.start(contender);
        double seconds = (System.nanoTime() - launched) / 1e9;
        gateway.process.close();
        System.err.printf("startup: %s %.1f s%n", contender, seconds);
        return seconds;
    }

    private static String inWords(double[] figures) {
        var range = DoubleStream.of(figures).summaryStatistics();
        return Report.text(
                "%.2f (%.2f to %.2f)", Report.median(DoubleStream.of(figures)), range.getMin(), range.getMax());
    }
}
