/** What every part of Countersign needs in order to read tokens and to speak about them. */
@NullMarked
package dev.countersign.tokens;

import org.jspecify.annotations.NullMarked;
