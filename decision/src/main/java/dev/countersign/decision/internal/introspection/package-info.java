/** Asks an issuer about its opaque tokens (RFC 7662). Their claims then meet the same checks as those of a JWT. */
@NullMarked
package dev.countersign.decision.internal.introspection;

import org.jspecify.annotations.NullMarked;
