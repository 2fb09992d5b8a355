package dev.countersign.testing;

import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;

/** The real time, until a test stops it somewhere. */
public final class MovableClock extends Clock {
    private volatile Instant stopped;

    public void stopAt(Instant instant) {
        stopped = instant;
    }

    public void advance(Duration duration) {
        stopped = instant().plus(duration);
    }

    public void resume() {
        stopped = null;
    }

    @Override
    public Instant instant() {
        Instant at = stopped;
        return at == null ? Instant.now() : at;
    }

    @Override
    public ZoneId getZone() {
        return ZoneOffset.UTC;
    }

    @Override
    public Clock withZone(ZoneId zone) {
        throw new UnsupportedOperationException();
    }
}
