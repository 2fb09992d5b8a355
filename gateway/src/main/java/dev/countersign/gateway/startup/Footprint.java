package dev.countersign.gateway.startup;

import java.lang.management.ManagementFactory;
import java.time.Duration;
import javax.management.JMException;
import javax.management.ObjectName;
import reactor.core.publisher.Flux;
import reactor.core.scheduler.Schedulers;

/** Gives memory that the JVM no longer needs back to the system. */
public final class Footprint {
    private static final Duration TRIM_INTERVAL = Duration.ofSeconds(10);

    private Footprint() {}

    public static void keepSmall() {
        // The JVM sizes its first heap by the machine's memory and would fill all of it; this shrinks it to our needs.
        System.gc();
        Flux.interval(TRIM_INTERVAL, Schedulers.boundedElastic())
                .takeWhile(tick -> trimNativeHeap())
                .subscribe();
    }

    /** Has the C library return the 25 MB or so that the JIT compiler has freed. Returns false if the JVM cannot. */
    private static boolean trimNativeHeap() {
        try {
            ManagementFactory.getPlatformMBeanServer()
                    .invoke(
                            new ObjectName("com.sun.management:type=DiagnosticCommand"),
                            "systemTrimNativeHeap",
                            new Object[0],
                            new String[0]);
            return true;
        } catch (JMException unsupported) {
            return false;
        }
    }
}
