/** Access tokens, and the keys that sign them. A token names its account by id alone: addresses are not verified. */
@NullMarked
package dev.countersign.auth.keys;

import org.jspecify.annotations.NullMarked;
