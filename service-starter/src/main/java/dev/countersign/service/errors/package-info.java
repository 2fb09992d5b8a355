/**
 * Every error leaves the service as problem+json with a stable code, and with no library's message in it.
 */
@NullMarked
package dev.countersign.service.errors;

import org.jspecify.annotations.NullMarked;
