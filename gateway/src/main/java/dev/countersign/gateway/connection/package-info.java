/**
 * Guards a client's connection below the HTTP server. In any version of HTTP, it refuses malformed heads, limits the
 * time that a head may take, and keeps a body that broke off from ending as if it were complete.
 */
@NullMarked
package dev.countersign.gateway.connection;

import org.jspecify.annotations.NullMarked;
