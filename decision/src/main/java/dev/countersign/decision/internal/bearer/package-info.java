/** Bearer tokens (RFC 6750): where a route looks for one, and how it is verified. Tokens that come with a proof share both. */
@NullMarked
package dev.countersign.decision.internal.bearer;

import org.jspecify.annotations.NullMarked;
