/**
 * Finds the one route of a request. Access rules hang on that route, so there is no second matcher to disagree with it,
 * and paths that a service might read differently are refused before matching.
 */
@NullMarked
package dev.countersign.decision.internal.route;

import org.jspecify.annotations.NullMarked;
