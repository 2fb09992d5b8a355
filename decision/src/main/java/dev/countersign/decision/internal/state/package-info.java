/**
 * What gateways must know of each other's requests: counts, used proofs, logouts and sessions. It is in Redis where there is
 * one, else in memory, and then holds for one gateway only. Every key in Redis names the version of its format.
 */
@NullMarked
package dev.countersign.decision.internal.state;

import org.jspecify.annotations.NullMarked;
