/**
 * The check port: the door through which another proxy asks about each request, and gets the internal token to forward.
 * Whoever reaches it can trade a client's token for an internal one, and name any client IP address.
 */
@NullMarked
package dev.countersign.gateway.check;

import org.jspecify.annotations.NullMarked;
