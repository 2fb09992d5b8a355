/**
 * What clients are told when a call fails, and what operators see: logs, metrics and health. No label or log line holds
 * a token, a query or a header's value, and no stranger can make either grow without bound.
 */
@NullMarked
package dev.countersign.gateway.observe;

import org.jspecify.annotations.NullMarked;
