/** What a team would build without Countersign, with everything that a stateless API does not need turned off. */
@NullMarked
package dev.countersign.benchmarks.startergateway;

import org.jspecify.annotations.NullMarked;
