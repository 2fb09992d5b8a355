package dev.countersign.decision.credential;

import dev.countersign.decision.login.SessionId;
import dev.countersign.tokens.verify.DpopProof;
import dev.countersign.tokens.verify.VerifiedIdentity;
import org.jspecify.annotations.Nullable;

/**
 * Who is calling.
 *
 * @param proof what must still be used up, if the token came with one
 * @param session null unless a browser's cookie stood for the token
 */
public record Credential(
        VerifiedIdentity caller,
        @Nullable DpopProof proof,
        @Nullable SessionId session) {}
