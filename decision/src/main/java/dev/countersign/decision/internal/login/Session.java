package dev.countersign.decision.internal.login;

import dev.countersign.tokens.verify.IssuerSession;
import org.jspecify.annotations.Nullable;

/**
 * What is kept for a browser. Its JSON is a stored format, as is that of its parts. Times are Unix milliseconds.
 *
 * @param subject the caller, who must stay the same over refreshes
 * @param login what the issuer's logout will call it
 */
record Session(String issuer, String clientId, String subject, IssuerSession login, long startedAt, Tokens tokens) {
    /**
     * The issuer's latest tokens. They are verified when they are used, not before they are stored: a refresh token that
     * was replaced must be kept even if the issuer's keys are out of reach.
     *
     * @param id perhaps from an earlier response, as {@code refresh} may be
     * @param idIsOld whether it is
     * @param access null unless it says who is calling
     * @param expiresAt by the response's {@code expires_in}
     */
    record Tokens(
            String id,
            boolean idIsOld,
            @Nullable String access,
            @Nullable String refresh,
            long receivedAt,
            long expiresAt) {
        @Override
        public String toString() {
            return "a session's tokens";
        }
    }

    Session with(Tokens newer) {
        return new Session(issuer, clientId, subject, login, startedAt, newer);
    }

    long endsAt(LoginSettings settings) {
        return startedAt + settings.maxLifetime().toMillis();
    }
}
