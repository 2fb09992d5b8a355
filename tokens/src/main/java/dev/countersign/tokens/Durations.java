package dev.countersign.tokens;

import java.time.Duration;

/** Durations in the words that messages use. */
public final class Durations {
    private Durations() {}

    /** Such as {@code 30 s}, {@code 4 min} or {@code 3 days}, rounded down. */
    public static String inWords(Duration duration) {
        long seconds = duration.toSeconds();
        if (seconds == 0 && !duration.isZero()) {
            return duration.toMillis() + " ms";
        }
        if (seconds < 120) {
            return seconds + " s";
        }
        if (duration.toMinutes() < 120) {
            return duration.toMinutes() + " min";
        }
        return duration.toHours() < 48 ? duration.toHours() + " h" : duration.toDays() + " days";
    }
}
