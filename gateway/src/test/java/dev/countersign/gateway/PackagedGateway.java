package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Detector;
import dev.countersign.testing.DetectorAgent;
import dev.countersign.testing.Request;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Wire;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.awaitility.Awaitility;

/** The jar in a JVM of its own with 256 MB, on ports that it keeps when it is started again. */
final class PackagedGateway implements AutoCloseable {
    final int port = Wire.freePort();
    private final int managementPort = Wire.freePort();
    private final Path log = Scratch.file("gateway.log", "");
    private final Detector detector = new Detector(log);
    private final List<String> command = new ArrayList<>();
    private Process process;

    /** The YAML's placeholders are the values given and {@code secret}. Call {@link #awaitReady} before using it. */
    PackagedGateway(String yaml, Map<String, ?> values, boolean underDetectors) {
        command.addAll(List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx256m",
                "-XX:TieredStopAtLevel=1"));
        command.addAll(underDetectors ? detector.jvmOptions() : List.of());
        command.addAll(List.of(
                "-jar",
                "target/countersign-gateway.jar",
                "--spring.config.import=file:" + Scratch.file("gateway.yml", yaml),
                "--server.address=127.0.0.1",
                "--server.port=" + port,
                "--management.server.port=" + managementPort,
                "--secret=" + Gateway.SECRET));
        values.forEach((name, value) -> command.add("--" + name + "=" + value));
        start();
    }

    private void start() {
        try {
            process = new ProcessBuilder(command)
                    .redirectErrorStream(true)
                    .redirectOutput(ProcessBuilder.Redirect.appendTo(log.toFile()))
                    .start();
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    /** Returns when all that it depends on is in reach. */
    PackagedGateway awaitReady() {
        Awaitility.await()
                .atMost(Duration.ofMinutes(2))
                .ignoreExceptionsInstanceOf(UncheckedIOException.class)
                .untilAsserted(
                        () -> assertThat(management("/actuator/health").send().body())
                                .doesNotContain("DOWN", "DEGRADED", "OUT_OF_SERVICE"));
        return this;
    }

    /** By SIGTERM. */
    void restart() {
        detector.order(DetectorAgent.REPORT);
        process.destroy();
        process.onExit().join();
        start();
    }

    Request get(String target) {
        return new Request(port, "GET", target);
    }

    private Request management(String target) {
        return new Request(managementPort, "GET", target);
    }

    double metric(String name, String... labels) {
        return Gateway.sumOf(management("/actuator/prometheus").send(), name, labels);
    }

    String log() throws IOException {
        return Files.readString(log);
    }

    void assertNothingLeakedOrBlocked() {
        detector.order(DetectorAgent.REPORT);
        assertThat(detector.newFindings()).isEmpty();
    }

    /** A silent detector means something only if it can speak. */
    void assertDetectorsWork() {
        detector.order(DetectorAgent.BLOCK);
        detector.order(DetectorAgent.LEAK);
        List<String> findings = new ArrayList<>();
        eventually(() -> {
            detector.order(DetectorAgent.REPORT);
            findings.addAll(detector.newFindings());
            assertThat(findings.toString()).contains(DetectorAgent.BLOCKED, "LEAK: ");
        });
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}
