/** Makes the internal token: short-lived, for one audience, and only ever for a verified identity or service. */
@NullMarked
package dev.countersign.decision.internal.mint;

import org.jspecify.annotations.NullMarked;
