package dev.countersign.benchmarks;

import static dev.countersign.benchmarks.Contender.COUNTERSIGN;
import static dev.countersign.benchmarks.Contender.HAPROXY;
import static dev.countersign.benchmarks.Contender.OPEN;
import static dev.countersign.benchmarks.Contender.STARTER_SERVICE;
import static dev.countersign.benchmarks.Contender.STOCK;
import static dev.countersign.benchmarks.Contender.STOCK_SERVICE;

import dev.countersign.benchmarks.Machine.Cores;

/** The scenarios that compare rates. */
final class Throughput {
    static final String ROTATION = "rotation";
    static final int ROTATING_TOKENS = 1_000;

    private Throughput() {}

    static Load rotating(Lab lab) {
        return Load.rotating(new TokenFile(Lab.FOLDER, ROTATION, lab.rsa::access).withAtLeast(ROTATING_TOKENS));
    }

    static Running.Work sending(Load load) {
        return (program, seconds) -> program.start(load, seconds).get();
    }

    static void rotation(Lab lab) {
        Comparison result = new Comparison(lab, ROTATION, sending(rotating(lab)), STOCK, OPEN, HAPROXY, COUNTERSIGN);
        result.print("1,000 RS256 tokens in rotation");
        result.target(COUNTERSIGN, 3);
        double p99 = result.ratio(COUNTERSIGN, Round::p99);
        Report.target("p99 no worse than stock", p99 <= 1, Report.text("%.2f of it", p99));
        double resident = Report.mostResident(result.of(COUNTERSIGN));
        Report.target("300 MB resident under load", resident <= 300, Report.text("%.0f MB", resident));
    }

    static void fresh(Lab lab) {
        Comparison result = everyTokenNew(lab);
        lab.everyTokenNew = result;
        result.print("Every RS256 token new");
        result.target(COUNTERSIGN, 1.5);
    }

    /** The million are ES256, which is ten times quicker to sign and takes the same room in a cache. */
    static void million(Lab lab) {
        Comparison before = lab.everyTokenNew != null ? lab.everyTokenNew : everyTokenNew(lab);
        Running gateway = lab.get(COUNTERSIGN);
        TokenFile tokens = new TokenFile(Lab.FOLDER, "million", lab.ec::access);
        Cores.BOTH.pin(gateway.process.pid());
        long answered = 0;
        while (answered < lab.method.tokens()) {
            answered += gateway.sendFresh(tokens, lab.method.seconds()).answers();
            System.err.printf("million: %,d tokens so far%n", answered);
        }
        Comparison after = everyTokenNew(lab);
        after.print(Report.text("Every RS256 token new, after %,d more different tokens", answered));
        double heap = Machine.liveHeapBytes(gateway.process.pid()) / Machine.MEGABYTE;
        Report.target(
                "fits a 256 MB heap", heap < 256, Report.text("%.0f MB live, under %s", heap, lab.method.jvmOptions()));
        double was = before.ratio(COUNTERSIGN, Round::rate);
        double is = after.ratio(COUNTERSIGN, Round::rate);
        Report.target("no slower than before them", is >= was, Report.text("%.2f times stock, against %.2f", is, was));
    }

    static void service(Lab lab) {
        Load load = Load.rotating(new TokenFile(Lab.FOLDER, "internal", lab.ec::internal).withAtLeast(ROTATING_TOKENS));
        Comparison result = new Comparison(lab, "service", sending(load), STOCK_SERVICE, STARTER_SERVICE);
        result.print("A service, 1,000 ES256 tokens in rotation");
        result.target(STARTER_SERVICE, 2);
    }

    private static Comparison everyTokenNew(Lab lab) {
        TokenFile tokens = new TokenFile(Lab.FOLDER, "fresh", number -> lab.rsa.access(ROTATING_TOKENS + number));
        return new Comparison(
                lab, "fresh", (program, seconds) -> program.sendFresh(tokens, seconds), STOCK, COUNTERSIGN);
    }
}
