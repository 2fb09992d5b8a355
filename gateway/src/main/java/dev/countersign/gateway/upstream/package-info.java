/**
 * The connections to services. Reactor Netty opens them, but the pools and the HTTP on them are plain Netty, because
 * Reactor's HTTP client costs as much for each request as the whole decision. A pool belongs to one event loop, as do
 * the requests that use it, so it needs no lock and no buffer crosses threads.
 */
@NullMarked
package dev.countersign.gateway.upstream;

import org.jspecify.annotations.NullMarked;
