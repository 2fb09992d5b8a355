/** Holds a caller to the rule of the route. */
@NullMarked
package dev.countersign.decision.rule;

import org.jspecify.annotations.NullMarked;
