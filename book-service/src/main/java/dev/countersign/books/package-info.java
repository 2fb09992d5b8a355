/**
 * Each person's books, and the model of a service behind the gateway.
 *
 * <p>No code here reads a token. The starter admits only callers whom the gateway vouches for, and hands each to a
 * controller as a {@code Caller}.
 */
@NullMarked
package dev.countersign.books;

import org.jspecify.annotations.NullMarked;
