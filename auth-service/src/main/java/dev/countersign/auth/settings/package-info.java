/** The keys under {@code countersign.accounts}. A wrong or unknown one stops the start with its name and the fix. */
@NullMarked
package dev.countersign.auth.settings;

import org.jspecify.annotations.NullMarked;
