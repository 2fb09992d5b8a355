/**
 * Decides whether a request may use its route: finds the token, has it verified, checks revocation and the route's
 * rule. Requests and {@code explain} both come through here.
 */
@NullMarked
package dev.countersign.gateway.admit;

import org.jspecify.annotations.NullMarked;
