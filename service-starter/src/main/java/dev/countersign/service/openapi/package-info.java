/**
 * Where a service has springdoc, its OpenAPI document tells of the bearer token and the form of errors.
 */
@NullMarked
package dev.countersign.service.openapi;

import org.jspecify.annotations.NullMarked;
