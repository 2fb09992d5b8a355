/** Rate limits for each route and caller. */
@NullMarked
package dev.countersign.decision.internal.limit;

import org.jspecify.annotations.NullMarked;
