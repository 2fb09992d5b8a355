/** The OpenAPI document at {@code /v3/api-docs}, and the annotations from which controllers describe themselves. */
@NullMarked
package dev.countersign.auth.openapi;

import org.jspecify.annotations.NullMarked;
