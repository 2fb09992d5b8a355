/** Makes ES256 tokens. What goes into one is the caller's business. */
@NullMarked
package dev.countersign.tokens.sign;

import org.jspecify.annotations.NullMarked;
