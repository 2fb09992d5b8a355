/**
 * The decision about a request. {@link dev.countersign.decision.Decider} is the whole of it, and each package below is
 * one of its stages. A door (the proxy, the check port, the starter, {@code explain}) only translates: a request of its
 * own into a {@link dev.countersign.decision.request.Request}, and the {@link dev.countersign.decision.Decision} back.
 */
@NullMarked
package dev.countersign.decision;

import org.jspecify.annotations.NullMarked;
