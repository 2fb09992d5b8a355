package dev.countersign.benchmarks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/** The machine's CPU time since it booted. Stolen ticks are those in which its host ran something else instead. */
record CpuTicks(long busy, long stolen) {
    /** The columns are user, nice, system, idle, iowait, irq, softirq and steal: see proc_stat(5). */
    static CpuTicks now() throws IOException {
        long[] ticks = Arrays.stream(
                        Files.readAllLines(Path.of("/proc/stat")).get(0).split("\\s+"))
                .skip(1)
                .mapToLong(Long::parseLong)
                .toArray();
        return new CpuTicks(ticks[0] + ticks[1] + ticks[2] + ticks[5] + ticks[6], ticks[7]);
    }

    double percentStolenSince(CpuTicks before) {
        long lost = stolen - before.stolen;
        return 100.0 * lost / Math.max(1, lost + busy - before.busy);
    }
}
