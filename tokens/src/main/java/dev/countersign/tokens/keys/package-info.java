/**
 * Keys: those that verify (from a file, a secret or a URL) and those that sign (the key ring, or a file).
 *
 * <p>Only keys that are strong enough and meant for signatures come out of here, each bound to the algorithms that fit
 * it. Wrong input is an {@link java.lang.IllegalArgumentException} whose message is fit for an operator and holds no key
 * material; the caller adds which setting it came from.
 */
@NullMarked
package dev.countersign.tokens.keys;

import org.jspecify.annotations.NullMarked;
