/** The issuers whose tokens the gateway takes: their settings, their keys, and the one verifier over all of them. */
@NullMarked
package dev.countersign.decision.internal.issuer;

import org.jspecify.annotations.NullMarked;
