/**
 * Bounds what all peers together can make the gateway hold: connections, requests under way, and buffers. At a bound, new
 * requests get 503 and those under way go on. A route that holds much is refused first, so that it cannot lock out the others.
 */
@NullMarked
package dev.countersign.gateway.capacity;

import org.jspecify.annotations.NullMarked;
