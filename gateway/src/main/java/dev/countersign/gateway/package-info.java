/**
 * The gateway program. It has three doors to the decision, each a package: {@code proxy} on the main port, {@code check}
 * for another proxy, and {@code explain} for a person.
 */
@NullMarked
package dev.countersign.gateway;

import org.jspecify.annotations.NullMarked;
