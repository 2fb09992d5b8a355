/** Measures on loopback. A wrong answer, a broken connection or a contender that lets a forged token by is a failure. */
@NullMarked
package dev.countersign.benchmarks;

import org.jspecify.annotations.NullMarked;
