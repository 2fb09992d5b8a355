/**
 * Moving a library in and out as CSV.
 *
 * <p>A value is read rightly or reported, never guessed. An import is one transaction that doubles and overwrites
 * nothing. Files of any permitted size pass in constant memory, and are read off the event loop.
 */
@NullMarked
package dev.countersign.books.transfer;

import org.jspecify.annotations.NullMarked;
