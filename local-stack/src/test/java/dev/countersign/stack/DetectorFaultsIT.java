package dev.countersign.stack;

import static dev.countersign.stack.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.DetectorAgent;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A silent detector means something only if it can speak. */
class DetectorFaultsIT extends FaultScenario {
    @Test
    void everyProgramReportsABlockedEventLoopAndALeakedBuffer() {
        assertThat(detectors.newFindings(stack.instances())).isEmpty();

        detectors.order(DetectorAgent.BLOCK, stack.instances());
        detectors.order(DetectorAgent.LEAK, stack.instances());
        load.runOn();

        for (Instance instance : stack.instances()) {
            // A finding reaches the log on whichever thread comes upon it.
            List<String> findings = new ArrayList<>();
            eventually(() -> {
                findings.addAll(detectors.newFindings(List.of(instance)));
                assertThat(findings).hasSizeGreaterThanOrEqualTo(2);
            });
            assertThat(findings)
                    .satisfiesExactlyInAnyOrder(
                            blocked -> assertThat(blocked).contains(DetectorAgent.BLOCKED, "Thread.sleep"),
                            leaked -> assertThat(leaked).contains("LEAK: ByteBuf.release()", "DetectorAgent"));
        }
    }
}
