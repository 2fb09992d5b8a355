/**
 * Turns a token into a {@link dev.countersign.tokens.verify.VerifiedIdentity} or a refusal, and nothing else.
 *
 * <p>Until the signature holds, a token's content may refuse it or pick its issuer and key; it grants nothing. A token's
 * {@code jku}, {@code jwk}, {@code x5u} and {@code x5c} are never read, and keys are never pooled between issuers.
 * Revocation is the caller's to check.
 */
@NullMarked
package dev.countersign.tokens.verify;

import org.jspecify.annotations.NullMarked;
