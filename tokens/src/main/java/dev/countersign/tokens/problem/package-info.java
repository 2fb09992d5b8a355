/**
 * Every way in which a Countersign program says no, and the one form in which it says it (RFC 9457).
 *
 * <p>A refusal's detail goes to the client. Whoever makes one keeps tokens, secrets and other libraries' messages out
 * of it.
 */
@NullMarked
package dev.countersign.tokens.problem;

import org.jspecify.annotations.NullMarked;
