/**
 * Takes an admitted request through its route's Spring Cloud Gateway filters to the service, and the response back.
 *
 * <p>{@code FilterChains} starts a {@code ProxiedExchange}, and removes the client's token before the first filter
 * runs. {@code FailoverSender} and {@code ResponseRelay} replace Spring Cloud Gateway's routing filters, and set the
 * exchange attributes that the filters in {@code FilterFactories} rely on.
 */
@NullMarked
package dev.countersign.gateway.forward;

import org.jspecify.annotations.NullMarked;
