/** The management port: health, metrics and the explain page. */
@NullMarked
package dev.countersign.gateway.observe;

import org.jspecify.annotations.NullMarked;
