/**
 * Limits the connections, requests in flight and buffers of all peers together. At a limit, new requests get 503, first
 * on the routes that hold much. If buffers still grow past a margin, the requests that hold them are aborted.
 */
@NullMarked
package dev.countersign.gateway.capacity;

import org.jspecify.annotations.NullMarked;
