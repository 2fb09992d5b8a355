/** The {@code test} command, which runs a file of cases through the decision. No running gateway can reach this package. */
@NullMarked
package dev.countersign.gateway.cases;

import org.jspecify.annotations.NullMarked;
