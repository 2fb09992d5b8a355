package dev.countersign.benchmarks;

import static dev.countersign.benchmarks.Contender.COUNTERSIGN;
import static dev.countersign.benchmarks.Contender.COUNTERSIGN_TLS;
import static dev.countersign.benchmarks.Contender.HAPROXY;
import static dev.countersign.benchmarks.Contender.HAPROXY_TLS;
import static dev.countersign.benchmarks.Contender.MANY_ROUTES;
import static dev.countersign.benchmarks.Contender.OAUTH2_PROXY;
import static dev.countersign.benchmarks.Contender.STARTER_GATEWAY;
import static dev.countersign.benchmarks.Contender.STARTER_SERVICE;
import static dev.countersign.benchmarks.Contender.STOCK;
import static dev.countersign.benchmarks.Contender.STOCK_SERVICE;
import static dev.countersign.benchmarks.Contender.TWO_CORES;
import static dev.countersign.benchmarks.Contender.WITH_FEED;

import dev.countersign.benchmarks.Machine.Cores;
import java.io.IOException;
import java.nio.file.Files;
import java.util.stream.IntStream;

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
        Comparison result = rotate(lab, HAPROXY, COUNTERSIGN, OAUTH2_PROXY, STOCK);
        result.print("1,000 RS256 tokens in rotation", "HAProxy");
        result.target(COUNTERSIGN, HAPROXY, 1.25);
        double resident = Report.mostResident(result.of(COUNTERSIGN));
        Report.target("180 MB resident under load", resident <= 180, Report.text("%.0f MB", resident));
    }

    static void large(Lab lab) {
        Load load = rotating(lab);
        Running.Work work =
                (program, seconds) -> load.start(program.target.resolve("large"), program.process.pid(), seconds)
                        .get();
        Comparison result = new Comparison(lab, "large", work, HAPROXY, COUNTERSIGN);
        result.print("The rotation with responses of 16 KB", "HAProxy");
        result.target(COUNTERSIGN, HAPROXY, 1);
    }

    static void cores(Lab lab) {
        rotate(lab, COUNTERSIGN, TWO_CORES).print("The rotation on one core and on two", "one core");
    }

    static void routes(Lab lab) throws IOException {
        // Each is more specific than the route that takes the requests, and so comes before it.
        Files.write(
                Lab.ROUTES,
                IntStream.range(0, 998)
                        .mapToObj(
                                "countersign.routes.service-%1$d: {path: /api/service-%1$d/**, uri: '${UPSTREAM_URI}'}"
                                        ::formatted)
                        .toList());
        Comparison result = rotate(lab, COUNTERSIGN, MANY_ROUTES);
        result.print("The rotation with 2 routes and with 1,000", "2 routes");
        result.target(MANY_ROUTES, COUNTERSIGN, 0.95);
    }

    static void feed(Lab lab) {
        rotate(lab, COUNTERSIGN, WITH_FEED).print("The rotation with and without a revocation feed", "no feed");
    }

    static void tls(Lab lab) {
        rotate(lab, HAPROXY_TLS, COUNTERSIGN_TLS).print("The rotation over kept TLS connections", "HAProxy over TLS");
    }

    static void starter(Lab lab) {
        Comparison result = rotate(lab, STOCK, STARTER_GATEWAY);
        result.print("The rotation in a team's own Spring Cloud Gateway");
        result.target(STARTER_GATEWAY, STOCK, 2);
    }

    static Comparison rotate(Lab lab, Contender... contenders) {
        return new Comparison(lab, ROTATION, sending(rotating(lab)), contenders);
    }

    static void fresh(Lab lab) {
        Comparison result = everyTokenNew(lab);
        lab.everyTokenNew = result;
        result.print("Every RS256 token new", "HAProxy");
        result.target(COUNTERSIGN, HAPROXY, 0.55);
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
        after.print(Report.text("Every RS256 token new, after %,d more different tokens", answered), "HAProxy");
        double heap = Machine.liveHeapBytes(gateway.process.pid()) / Machine.MEGABYTE;
        Report.target(
                "fits a 256 MB heap", heap < 256, Report.text("%.0f MB live, under %s", heap, lab.method.jvmOptions()));
        double was = before.ratio(COUNTERSIGN);
        double is = after.ratio(COUNTERSIGN);
        Report.target(
                "no slower than before them", is >= was, Report.text("%.2f times HAProxy, against %.2f", is, was));
    }

    static void service(Lab lab) {
        Load load = Load.rotating(new TokenFile(Lab.FOLDER, "internal", lab.ec::internal).withAtLeast(ROTATING_TOKENS));
        Comparison result = new Comparison(lab, "service", sending(load), STOCK_SERVICE, STARTER_SERVICE);
        result.print("A service, 1,000 ES256 tokens in rotation");
        result.target(STARTER_SERVICE, STOCK_SERVICE, 2);
    }

    private static Comparison everyTokenNew(Lab lab) {
        TokenFile tokens = new TokenFile(Lab.FOLDER, "fresh", number -> lab.rsa.access(ROTATING_TOKENS + number));
        return new Comparison(
                lab, "fresh", (program, seconds) -> program.sendFresh(tokens, seconds), HAPROXY, COUNTERSIGN);
    }
}
