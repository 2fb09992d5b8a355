/** What the gateway serves by itself on the main port, to anyone: its public keys and {@code /docs}. */
@NullMarked
package dev.countersign.gateway.pages;

import org.jspecify.annotations.NullMarked;
