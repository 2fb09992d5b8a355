package dev.countersign.auth.credentials;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.auth.settings.Settings;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import reactor.core.scheduler.Schedulers;

class CredentialsTest {

    @ParameterizedTest
    @CsvSource({"4, 0", "5, 10", "6, 20", "11, 640", "12, 900", "69, 900", "2147483647, 900"})
    void theDelayDoublesUpToItsCap(int failures, long seconds) {
        var throttle = new Settings.Throttle(5, Duration.ofSeconds(10), Duration.ofMinutes(15), Duration.ofDays(1));

        assertThat(Guesses.delayAfter(failures, throttle)).hasSeconds(seconds);
    }

    @ParameterizedTest
    @CsvSource({"1, 256, 1", "2, 256, 1", "64, 256, 3", "8, 4096, 7", "8, 32, 1"})
    void hashingLeavesACoreAndMostOfTheHeap(int cores, long heapMebibytes, int threads) {
        assertThat(HashingQueue.defaultThreads(cores, heapMebibytes << 20)).isEqualTo(threads);
    }

    /** Measured in heap, which unlike time does not depend on what else the machine is doing. */
    @Test
    void anAbsentHashCostsAWholeArgon2Run() {
        Hasher hasher = new Hasher(Argon2.inJava(), Schedulers.immediate());
        var threads = (com.sun.management.ThreadMXBean) java.lang.management.ManagementFactory.getThreadMXBean();
        long before = threads.getCurrentThreadAllocatedBytes();

        assertThat(hasher.matches(Password.offered("any password"), null).block())
                .isFalse();

        assertThat(threads.getCurrentThreadAllocatedBytes() - before).isGreaterThan(Argon2.MEMORY_KIB * 1024L);
    }
}
