/**
 * Sessions, from login to their end. Tokens are issued only while the session's row is locked, and the row records the
 * last expiry, so a revocation covers every access token that its session ever had.
 */
@NullMarked
package dev.countersign.auth.sessions;

import org.jspecify.annotations.NullMarked;
