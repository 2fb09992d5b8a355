/** The main port: the door through which the gateway forwards admitted requests itself. */
@NullMarked
package dev.countersign.gateway.proxy;

import org.jspecify.annotations.NullMarked;
