/**
 * The decision about a request. {@link dev.countersign.decision.Decider} has its stages, and {@code Mechanisms} lists what
 * they run. A door (the proxy, the check port, the starter, {@code explain}) translates its request, and the decision back.
 *
 * <p>The packages under {@code internal} are only for Countersign's own modules, and may change in any release.
 */
@NullMarked
package dev.countersign.decision;

import org.jspecify.annotations.NullMarked;
