/** Reads the configuration strictly. A key that is unknown, empty or of the wrong shape is refused, with its name and the fix. */
@NullMarked
package dev.countersign.decision.internal.settings;

import org.jspecify.annotations.NullMarked;
