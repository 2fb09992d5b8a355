/**
 * The connections to services. Reactor Netty opens them; the pools and the HTTP on them are plain Netty, since Reactor's
 * HTTP client costs as much for each request as all that the gateway decides. A pool belongs to one event loop, as do the
 * requests that use it, so nothing here needs a lock and no buffer crosses threads.
 */
@NullMarked
package dev.countersign.gateway.upstream;

import org.jspecify.annotations.NullMarked;
