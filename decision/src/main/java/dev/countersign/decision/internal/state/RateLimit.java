package dev.countersign.decision.internal.state;

import java.time.Duration;

/** So many requests in each period. */
public record RateLimit(int requests, Duration per) {}
