/** What report-only would have refused: the rows, their page and their metrics. */
@NullMarked
package dev.countersign.gateway.report;

import org.jspecify.annotations.NullMarked;
