package dev.countersign.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.benchmarks.Machine.Cores;
import dev.countersign.stack.Project;
import dev.countersign.tokens.Json;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;

/**
 * What wrk sends, and the status that it must get back.
 *
 * @param offset where in the file of tokens to begin
 * @param again whether the file may be gone through more than once
 */
record Load(Path tokens, long offset, boolean again, int connections, String status, String method, String body) {
    static final int CONNECTIONS = 64;

    static Load rotating(TokenFile tokens) {
        return new Load(tokens.path, 0, true, CONNECTIONS, "2xx", "GET", "");
    }

    static Load fresh(TokenFile tokens, long first) {
        return new Load(tokens.path, tokens.offsetOf(first), false, CONNECTIONS, "2xx", "GET", "");
    }

    static Load refused(TokenFile tokens) {
        return new Load(tokens.path, 0, true, CONNECTIONS, "401", "GET", "");
    }

    /** Starts at once; the result waits for the end. */
    Supplier<Round> start(URI target, long pid, int seconds) {
        Duration cpuBefore = Machine.cpuTime(pid);
        Process wrk = Machine.start(
                Cores.LOAD.running(List.of(
                        "wrk",
                        "--threads=1",
                        "--connections=" + connections,
                        "--duration=" + seconds,
                        "--timeout=60",
                        "--script=" + Project.file("benchmarks/config/load.lua"),
                        target.toString(),
                        "--",
                        tokens.toString(),
                        "" + offset,
                        again ? "again" : "once",
                        status,
                        method,
                        body)),
                false);
        return () -> {
            String output = Machine.output(wrk);
            Map<String, Object> summary = Json.readObject(
                    output.substring(output.lastIndexOf('\n') + 1).getBytes(UTF_8));
            if (summary == null) {
                throw new Failure("wrk said: " + output);
            }
            check(summary, target);
            long answers = number(summary, "answers");
            return new Round(
                    number(summary, "sent"),
                    answers,
                    answers * 1e6 / number(summary, "micros"),
                    number(summary, "p50") / 1e3,
                    number(summary, "p99") / 1e3,
                    Machine.cpuTime(pid).minus(cpuBefore).toNanos() / 1e3 / answers,
                    Machine.residentBytes(pid) / Machine.MEGABYTE);
        };
    }

    private void check(Map<String, Object> summary, URI target) {
        if (number(summary, "wrong") > 0) {
            throw new Failure("%s gave %d answers that were not %s, the last a %d."
                    .formatted(target, number(summary, "wrong"), status, number(summary, "lastWrong")));
        }
        if (number(summary, "broken") > 0 || number(summary, "answers") == 0) {
            throw new Failure(target + " broke connections or did not answer: " + summary + ".");
        }
        if (number(summary, "ranOut") > 0) {
            throw new Failure("The new tokens ran out in mid-round, so some were sent twice.");
        }
    }

    private static long number(Map<String, Object> summary, String name) {
        return ((Number) Objects.requireNonNull(summary.get(name))).longValue();
    }
}
