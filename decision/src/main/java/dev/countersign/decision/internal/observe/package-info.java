/**
 * What operators see of the decision, behind any door. No label or log line holds a token, a query or a header's value,
 * and no stranger can make either grow without bound.
 */
@NullMarked
package dev.countersign.decision.internal.observe;

import org.jspecify.annotations.NullMarked;
