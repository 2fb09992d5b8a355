/**
 * Takes an admitted request through its route's Spring Cloud Gateway filters to the service, and the response back.
 *
 * <p>The client's token is gone before the first filter runs. The two ends of the chain are our own, in place of Spring
 * Cloud Gateway's routing filters; they keep its exchange attributes, so its filters work between them unchanged.
 */
@NullMarked
package dev.countersign.gateway.forward;

import org.jspecify.annotations.NullMarked;
