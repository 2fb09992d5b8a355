/** Rate limits for each route and caller: shared in Redis while there is one in reach, else kept in memory. */
@NullMarked
package dev.countersign.decision.limit;

import org.jspecify.annotations.NullMarked;
