package dev.countersign.benchmarks;

import dev.countersign.benchmarks.Machine.Cores;
import dev.countersign.stack.Peer;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import reactor.core.publisher.Mono;

/** A contender's process, and what it has been sent so far. */
final class Running {
    /** More than a core can verify and sign in a second, until a round shows otherwise. */
    private static final double FIRST_GUESS_OF_RATE = 15_000;

    final Contender contender;
    final Peer process;
    final URI target;
    final URI management;

    private final Method method;
    private final Set<String> warmedFor = new HashSet<>();
    private final Map<Path, Long> nextToken = new HashMap<>();
    private double bestFreshRate;

    Running(Contender contender, Method method, Peer process, URI target, URI management) {
        this.contender = contender;
        this.method = method;
        this.process = process;
        this.target = target;
        this.management = management;
    }

    /** Some seconds of one kind of load. */
    interface Work {
        Round on(Running program, int seconds);
    }

    /** Warms a JVM on both cores, once for each kind of work; then pins it. */
    void prepareFor(String kind, Work work) {
        int seconds = method.warmUp();
        if (warmedFor.add(kind) && contender.isJvm() && seconds > 0) {
            System.err.printf("Warming %s for %d s%n", contender, seconds);
            Cores.BOTH.pin(process.pid());
            for (int left = seconds; left > 0; left -= 5) {
                work.on(this, Math.min(left, 5));
                // While Spring Cloud Gateway cancels the last load's requests, it can fail one of the next load's.
                Mono.delay(Duration.ofMillis(250)).block();
            }
        }
        Cores.PROXY.pin(process.pid());
    }

    /** Waits, up to 2 s, for compilers and collectors to finish, or they would run in the next contender's round. */
    void settle() {
        for (int look = 0; look < 20; look++) {
            Duration before = Machine.cpuTime(process.pid());
            Mono.delay(Duration.ofMillis(100)).block();
            if (Machine.cpuTime(process.pid()).minus(before).toMillis() <= 10) {
                return;
            }
        }
    }

    Supplier<Round> start(Load load, int seconds) {
        return load.start(target, process.pid(), seconds);
    }

    /** The sum of the metric's series that hold all these words. */
    double metric(String name, String... words) {
        return Http.send(management.resolve("/actuator/prometheus"), "", "")
                .body()
                .lines()
                .filter(line -> line.startsWith(name) && Stream.of(words).allMatch(line::contains))
                .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' ') + 1)))
                .reduce(Double::sum)
                .orElseThrow(() -> new Failure(contender + " has no metric " + name + " " + List.of(words) + "."));
    }

    /** How many tokens or proofs to sign for a round in which none may be sent twice. */
    static long enoughFor(int seconds, double bestRateSoFar) {
        return (long) (seconds * Math.max(FIRST_GUESS_OF_RATE, 2 * bestRateSoFar));
    }

    /** Sends only tokens that this process has never seen. */
    Round sendFresh(TokenFile tokens, int seconds) {
        long first = nextToken.getOrDefault(tokens.path, 0L);
        tokens.withAtLeast(first + enoughFor(seconds, bestFreshRate));
        Round round = start(Load.fresh(tokens, first), seconds).get();
        nextToken.put(tokens.path, first + round.sent());
        bestFreshRate = Math.max(bestFreshRate, round.rate());
        return round;
    }
}
