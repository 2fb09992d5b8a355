/**
 * The gateway. {@link dev.countersign.gateway.GatewayHandler} is the whole of a request; each package below is one of
 * its stages.
 */
@NullMarked
package dev.countersign.gateway;

import org.jspecify.annotations.NullMarked;
