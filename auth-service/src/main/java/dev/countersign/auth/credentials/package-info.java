/**
 * Passwords and opaque tokens. Neither is stored or printed. Hashing takes bounded memory and never runs on an event
 * loop, and every guess at a password passes the throttle.
 */
@NullMarked
package dev.countersign.auth.credentials;

import org.jspecify.annotations.NullMarked;
