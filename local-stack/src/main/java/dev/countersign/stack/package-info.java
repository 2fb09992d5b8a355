/**
 * Runs PostgreSQL and the packaged jars as child processes, for {@code ./run}, end-to-end tests and benchmarks.
 *
 * <p>Everything listens on 127.0.0.1. Secrets are made once, are readable by their owner alone and never appear on a
 * command line. One stack at a time uses a data directory, and no child outlives the JVM that started it, however that
 * JVM ends. Start with {@link dev.countersign.stack.Stack#in}, and close what it gives.
 */
@NullMarked
package dev.countersign.stack;

import org.jspecify.annotations.NullMarked;
