/** What report-only would have refused, and which routes it leaves open. */
@NullMarked
package dev.countersign.gateway.report;

import org.jspecify.annotations.NullMarked;
