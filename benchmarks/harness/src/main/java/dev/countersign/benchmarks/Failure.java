package dev.countersign.benchmarks;

/** Something that makes the figures worthless. */
final class Failure extends RuntimeException {
    private static final long serialVersionUID = 1L;

    Failure(String message) {
        super(message);
    }
}
