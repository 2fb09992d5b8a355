package dev.countersign.benchmarks;

import dev.countersign.benchmarks.Machine.Cores;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** Gives contenders the same work in interleaved rounds. The machine's speed drifts, so it compares within a round. */
final class Comparison {
    private final Map<Contender, List<Round>> rounds = new LinkedHashMap<>();
    private final Contender baseline;
    private ToDoubleFunction<Round> speed = Round::rate;

    /** Measures, with the first contender as the baseline. */
    Comparison(Lab lab, String kind, Running.Work work, Contender... contenders) {
        baseline = contenders[0];
        for (Contender contender : contenders) {
            lab.get(contender).prepareFor(kind, work);
            lab.get(contender).settle();
            rounds.put(contender, new ArrayList<>());
        }
        List<Contender> order = new ArrayList<>(List.of(contenders));
        for (int number = 1; number <= lab.method.rounds(); number++) {
            for (Contender contender : order) {
                (contender == Contender.TWO_CORES ? Cores.BOTH : Cores.PROXY)
                        .pin(lab.get(contender).process.pid());
                Round round = work.on(lab.get(contender), lab.method.seconds());
                lab.get(contender).settle();
                of(contender).add(round);
                System.err.printf("%s, round %d: %s %,.0f/s%n", kind, number, contender, round.rate());
            }
            // Nobody always goes first.
            Collections.rotate(order, 1);
        }
    }

    /** Compares the requests for each second of CPU time, for work in which the client sets the rate. */
    void byCpu() {
        speed = round -> 1 / round.cpu();
    }

    List<Round> of(Contender contender) {
        return Objects.requireNonNull(rounds.get(contender));
    }

    /** The median of the rounds' ratios to the baseline. */
    double ratio(Contender contender) {
        return Report.median(ratios(contender, baseline));
    }

    private DoubleStream ratios(Contender contender, Contender other) {
        return IntStream.range(0, of(baseline).size())
                .mapToDouble(round -> speed.applyAsDouble(of(contender).get(round))
                        / speed.applyAsDouble(of(other).get(round)));
    }

    void print(String title) {
        print(title, "stock");
    }

    void print(String title, String baselineName) {
        Report.heading(title);
        Report.table("Program", "Ratio to " + baselineName + " (range)");
        rounds.forEach((contender, own) -> {
            Report.row(contender.label, own, contender == baseline ? "1" : inWords(contender, baseline));
        });
    }

    private String inWords(Contender contender, Contender other) {
        var range = ratios(contender, other).summaryStatistics();
        return Report.text(
                "%.2f (%.2f to %.2f)", Report.median(ratios(contender, other)), range.getMin(), range.getMax());
    }

    void target(Contender contender, Contender other, double times) {
        Report.target(
                Report.text("%.2f times the speed of \"%s\"", times, other.label),
                Report.median(ratios(contender, other)) >= times,
                inWords(contender, other));
    }
}
