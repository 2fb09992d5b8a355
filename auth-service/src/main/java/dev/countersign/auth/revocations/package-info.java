/**
 * The feed of ended sessions. A reader that has seen {@code synced} is told of every revocation, in the snapshot or
 * after it, for as long as its stream lasts: the stream ends when this replica might miss one.
 */
@NullMarked
package dev.countersign.auth.revocations;

import org.jspecify.annotations.NullMarked;
