/** Tokens that come with a proof of their key (DPoP, RFC 9449). Each proof works once, at all gateways that share a Redis. */
@NullMarked
package dev.countersign.decision.internal.dpop;

import org.jspecify.annotations.NullMarked;
