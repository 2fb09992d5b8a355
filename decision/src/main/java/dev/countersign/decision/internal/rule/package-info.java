/** The authorizers that a route asks for by its own keys. Each refuses with a 403. */
@NullMarked
package dev.countersign.decision.internal.rule;

import org.jspecify.annotations.NullMarked;
