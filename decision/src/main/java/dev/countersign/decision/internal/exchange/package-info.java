/**
 * Tokens for services: token exchange (RFC 8693) and client credentials (RFC 6749, section 4.4).
 *
 * <p>A person's token takes three things together: a service's credential, a live internal token for that very service,
 * and a rule that names the next audience. What comes out never outlives what went in, and never has more scopes.
 */
@NullMarked
package dev.countersign.decision.internal.exchange;

import org.jspecify.annotations.NullMarked;
