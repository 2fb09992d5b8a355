package dev.countersign.stack;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.DetectorAgent;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * The setting of every fault: two of each program under steady {@link Load} and under the {@link Detectors}, with
 * signing keys that change every few seconds, and with the clocks of the second replicas 20 s ahead.
 *
 * <p>After each scenario the stack must have recovered by itself, with no acknowledged write lost, no refused token
 * accepted, no outage shown as a 401, no buffer leaked and no event loop blocked.
 */
@Tag("heavy")
abstract class FaultScenario {
    static final Duration CLOCK_LEAD = Duration.ofSeconds(20);

    Replicas replicas;
    Detectors detectors;
    Stack stack;
    Load load;

    @RegisterExtension
    final BeforeEachCallback oneStackForAllScenarios = context -> {
        ExtensionContext.Store store = context.getRoot().getStore(ExtensionContext.Namespace.create("faults"));
        detectors = store.computeIfAbsent(Detectors.class);
        replicas = store.computeIfAbsent(Replicas.class, key -> Replicas.start("faults", this::setUp), Replicas.class);
        stack = replicas.stack();
    };

    @BeforeEach
    final void startLoad() {
        // Starts nothing, unless an earlier scenario failed half way.
        stack.start(child -> {});
        load = new Load(replicas.gateways());
    }

    @AfterEach
    final void checkWhatNoFaultMayCause() {
        try (Load finished = load) {
            finished.assertRecoveredAndNothingWentWrong();
        }
        assertThat(detectors.newFindings(stack.instances())).isEmpty();
    }

    /** Leaks come to light only after a garbage collection, so there is one before a program ends. */
    final List<Instance> inspected(List<Instance> instances) {
        detectors.order(DetectorAgent.REPORT, instances);
        return instances;
    }

    final void assertNoRequestFailed() {
        load.runOn();
        assertThat(load.outages()).as("failed requests").isEmpty();
    }

    private void setUp(Instance instance) {
        detectors.installIn(instance);
        // Thirty starts are most of the suite's time. Other tests load the same classes with the verifier on.
        instance.jvmOptions().addAll(List.of("-XX:+UnlockDiagnosticVMOptions", "-XX:-BytecodeVerificationRemote"));
        instance.environment()
                .putAll(
                        switch (instance.program()) {
                            case GATEWAY -> Map.of("COUNTERSIGN_INTERNAL_KEYPERIOD", "6s");
                            case AUTH ->
                                Map.of(
                                        "COUNTERSIGN_ACCOUNTS_KEYPERIOD", "6s",
                                        "COUNTERSIGN_ACCOUNTS_ACCESSTOKEN_LIFETIME", "5m");
                            case BOOKS -> Map.of();
                        });
        if (instance.name().endsWith("-2")) {
            instance.environment()
                    .putAll(Map.of(
                            "LD_PRELOAD", libfaketime(),
                            "FAKETIME", "+" + CLOCK_LEAD.toSeconds(),
                            "FAKETIME_DONT_FAKE_MONOTONIC", "1",
                            "FAKETIME_FORCE_MONOTONIC_FIX", "0",
                            "FAKETIME_DISABLE_SHM", "1"));
        }
    }

    private static String libfaketime() {
        try (Stream<Path> folders = Files.list(Path.of("/usr/lib"))) {
            return folders.map(folder -> folder.resolve("faketime/libfaketimeMT.so.1"))
                    .filter(Files::exists)
                    .findFirst()
                    .orElseThrow(() -> new AssertionError("libfaketime is missing; .ci/install-tools installs it"))
                    .toString();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
