package dev.countersign.gateway;

import java.lang.management.ManagementFactory;
import java.util.concurrent.TimeUnit;
import javax.management.JMException;
import javax.management.ObjectName;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.scheduler.Schedulers;

/** Gives memory that the JVM no longer needs back to the system. */
final class Footprint {
    private static final int TRIM_SECONDS = 10;

    private Footprint() {}

    static void keepSmall() {
        // The JVM sizes its first heap by the machine's memory and would fill all of it; this shrinks it to our needs.
        System.gc();
        Disposable.Swap trimming = Disposables.swap();
        trimming.update(Schedulers.boundedElastic()
                .schedulePeriodically(
                        () -> {
                            if (!trimNativeHeap()) {
                                trimming.dispose();
                            }
                        },
                        TRIM_SECONDS,
                        TRIM_SECONDS,
                        TimeUnit.SECONDS));
    }

    /** The C library keeps what the JIT compiler has freed, about 25 MB. False on a JVM that cannot ask it to let go. */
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
