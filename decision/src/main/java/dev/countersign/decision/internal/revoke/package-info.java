/**
 * Knows which sessions have ended. Issuers push them, so that the check on a request is one look into a map. Until an
 * issuer's feed has sent its snapshot, and its logouts have been read from Redis, that issuer's tokens get 503.
 */
@NullMarked
package dev.countersign.decision.internal.revoke;

import org.jspecify.annotations.NullMarked;
