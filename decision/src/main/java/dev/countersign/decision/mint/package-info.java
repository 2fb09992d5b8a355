/** Makes the internal token: short-lived, for one audience, and only ever from a verified identity. */
@NullMarked
package dev.countersign.decision.mint;

import org.jspecify.annotations.NullMarked;
