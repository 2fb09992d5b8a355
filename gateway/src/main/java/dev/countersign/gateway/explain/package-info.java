/**
 * Says why a token is accepted or refused, by running the gateway's own checks on a request that goes nowhere. It signs
 * nothing, so it cannot give out a token.
 */
@NullMarked
package dev.countersign.gateway.explain;

import org.jspecify.annotations.NullMarked;
