/** What a mechanism is given while a snapshot is built, and where it puts the parts that it adds. */
@NullMarked
package dev.countersign.decision.internal.setup;

import org.jspecify.annotations.NullMarked;
