/**
 * The gateway's side towards clients: who is calling, what every answer carries, and how long a call may last. What a
 * client says of its own address counts only if a trusted proxy passed it on.
 */
@NullMarked
package dev.countersign.gateway.edge;

import org.jspecify.annotations.NullMarked;
