/** The routes that clients know by a URL of their own, such as MCP servers, and what is published about them (RFC 9728). */
@NullMarked
package dev.countersign.decision.internal.resource;

import org.jspecify.annotations.NullMarked;
