package dev.countersign.gateway.capacity;

import java.util.concurrent.atomic.AtomicLong;

/** What the requests of one route hold. */
public final class RouteUsage {
    final AtomicLong requests = new AtomicLong();
    final AtomicLong bytes = new AtomicLong();

    RouteUsage() {}

    public void begin() {
        requests.incrementAndGet();
    }

    public void end() {
        requests.decrementAndGet();
    }
}
