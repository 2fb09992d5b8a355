/** A service on the starter with its default settings, doing as little as a service can. */
@NullMarked
package dev.countersign.benchmarks.starterservice;

import org.jspecify.annotations.NullMarked;
