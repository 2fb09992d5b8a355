/** What operators see of the decision, behind any door. No label or log line holds a token or a query, and a flood is not all logged. */
@NullMarked
package dev.countersign.decision.internal.observe;

import org.jspecify.annotations.NullMarked;
