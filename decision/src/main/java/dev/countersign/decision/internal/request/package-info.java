/** A request as the decision sees it, whichever door it came through. What a client says of itself is not believed. */
@NullMarked
package dev.countersign.decision.internal.request;

import org.jspecify.annotations.NullMarked;
