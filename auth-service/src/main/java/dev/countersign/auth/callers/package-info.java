/**
 * Who may call. A controller that takes a {@code Member} or an {@code Administrator} runs only for a live session of an
 * enabled account of this service. Another issuer's subject, session id and roles mean nothing here.
 */
@NullMarked
package dev.countersign.auth.callers;

import org.jspecify.annotations.NullMarked;
