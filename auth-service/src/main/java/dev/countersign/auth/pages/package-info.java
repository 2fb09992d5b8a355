/** The pages on which a person logs in and out, signs up and sets a new password. They have no script, and no state but two cookies. */
@NullMarked
package dev.countersign.auth.pages;

import org.jspecify.annotations.NullMarked;
