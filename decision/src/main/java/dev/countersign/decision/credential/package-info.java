/**
 * Finds out who is calling. Each way to prove it is one file, and ends in a {@code VerifiedIdentity}; no later stage
 * knows which way it was.
 */
@NullMarked
package dev.countersign.decision.credential;

import org.jspecify.annotations.NullMarked;
