/** Reads the configuration's files outside a start: for a command, and again while the gateway runs. */
@NullMarked
package dev.countersign.gateway.config;

import org.jspecify.annotations.NullMarked;
