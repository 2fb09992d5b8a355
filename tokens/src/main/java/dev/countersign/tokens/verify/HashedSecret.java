package dev.countersign.tokens.verify;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.tokens.Digest;
import dev.countersign.tokens.Json;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A random secret of which an issuer keeps only the hash, with the claims that it stands for.
 *
 * @param hash the SHA-256 of the secret. A fast hash is enough, since the secret is too long to guess.
 */
public record HashedSecret(Digest hash, Map<String, Object> claims) {
    /** Null unless this is the secret. Throws a refusal if it has expired, or if its claims name no one. */
    public @Nullable VerifiedIdentity verify(String secret, TrustedIssuer issuer, long nowMillis, Checklist checks) {
        if (!Digest.of(secret.getBytes(UTF_8)).equals(hash)) {
            return null;
        }
        checks.vouchedFor(claims);
        Validity validity = Validity.checkWhatIsThere(claims, Duration.ZERO, nowMillis, checks);
        // The claims of a secret may be edited, and an internal token is reused by this digest.
        Digest digest = Digest.of(Json.write(List.of(issuer.name(), hash, claims)));
        ClaimedIssuer from = new ClaimedIssuer(issuer, "");
        return new VerifiedIdentity(
                from, new Evidence(digest, validity, null, null), ClaimChecks.subject(claims, from, checks), claims);
    }
}
