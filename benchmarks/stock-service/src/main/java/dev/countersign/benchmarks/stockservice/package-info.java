/** The twin of the service on the starter: the same endpoint and metrics, on Spring Security's resource server. */
@NullMarked
package dev.countersign.benchmarks.stockservice;

import org.jspecify.annotations.NullMarked;
