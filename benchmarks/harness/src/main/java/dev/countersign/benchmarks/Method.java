package dev.countersign.benchmarks;

import java.util.List;

/** How to measure. Times are in seconds. */
record Method(int rounds, int seconds, int warmUp, int tokens, List<String> jvmOptions, List<String> gatewayOptions) {

    String describe() {
        return "%d interleaved rounds of %d s after %d s of warm-up. JVM options: %s%s."
                .formatted(
                        rounds,
                        seconds,
                        warmUp,
                        String.join(" ", jvmOptions),
                        gatewayOptions.isEmpty() ? "" : "; our gateway ALSO has " + String.join(" ", gatewayOptions));
    }
}
