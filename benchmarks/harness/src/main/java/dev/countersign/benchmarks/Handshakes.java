package dev.countersign.benchmarks;

import static dev.countersign.benchmarks.Contender.COUNTERSIGN_TLS;
import static dev.countersign.benchmarks.Contender.HAPROXY_TLS;

import dev.countersign.benchmarks.Machine.Cores;
import java.time.Duration;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A new TLS connection for each request. The client is ab, which never resumes a session, whereas wrk does. A handshake
 * costs ab more than it costs a server, so the ratio compares CPU time and not rates.
 */
final class Handshakes {
    private static final int CONNECTIONS = 16;

    private Handshakes() {}

    static void run(Lab lab) {
        // Handshakes are too few to get the code for requests compiled, as it is in a gateway that is in use.
        lab.get(COUNTERSIGN_TLS).prepareFor(Throughput.ROTATION, Throughput.sending(Throughput.rotating(lab)));
        String token = lab.rsa.access(0);
        Comparison result = new Comparison(
                lab, "handshakes", (program, seconds) -> send(token, program, seconds), HAPROXY_TLS, COUNTERSIGN_TLS);
        result.byCpu();
        result.print("A new TLS connection for each request", "HAProxy, by CPU");

        result.target(COUNTERSIGN_TLS, HAPROXY_TLS, 1);
    }

    private static Round send(String token, Running program, int seconds) {
        long pid = program.process.pid();
        Duration cpuBefore = Machine.cpuTime(pid);
        List<String> command = List.of(
                "ab",
                "-q",
                "-c" + CONNECTIONS,
                "-t" + seconds,
                "-n1000000",
                "-HAuthorization: Bearer " + token,
                program.target.toString());
        String output = Machine.output(Machine.start(Cores.LOAD.running(command), false));
        if (figure(output, "Failed requests:") > 0 || output.contains("Non-2xx")) {
            throw new Failure(program.contender + " failed some requests: " + output);
        }
        long responses = (long) figure(output, "Complete requests:");
        return new Round(
                responses,
                responses,
                figure(output, "Requests per second:"),
                figure(output, "50%"),
                figure(output, "99%"),
                Machine.cpuTime(pid).minus(cpuBefore).toNanos() / 1e3 / responses,
                Machine.residentBytes(pid) / Machine.MEGABYTE);
    }

    private static double figure(String output, String label) {
        Matcher found = Pattern.compile(label + " +([0-9.]+)").matcher(output);
        if (!found.find()) {
            throw new Failure("ab said: " + output);
        }
        return Double.parseDouble(found.group(1));
    }
}
