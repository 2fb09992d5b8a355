/** The {@code keys} command, which manages a file of API keys. */
@NullMarked
package dev.countersign.gateway.apikeys;

import org.jspecify.annotations.NullMarked;
