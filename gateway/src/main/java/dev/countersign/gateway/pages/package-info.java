/** What the gateway answers by itself on the main port, to anyone: its public keys, CORS preflights and {@code /docs}. */
@NullMarked
package dev.countersign.gateway.pages;

import org.jspecify.annotations.NullMarked;
