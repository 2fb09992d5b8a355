/**
 * Keeping, changing and finding books.
 *
 * <p>Every statement names the owner, so another person's book and a book that does not exist look the same. Whoever
 * makes {@code BookFields} passes each value through {@code FieldRules} first.
 */
@NullMarked
package dev.countersign.books.library;

import org.jspecify.annotations.NullMarked;
