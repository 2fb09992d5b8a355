/** The parts that each route is compiled into. Mechanisms implement them, and the stages of {@code Decider} run them. */
@NullMarked
package dev.countersign.decision.internal.pipeline;

import org.jspecify.annotations.NullMarked;
