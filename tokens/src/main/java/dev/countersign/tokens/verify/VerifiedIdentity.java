package dev.countersign.tokens.verify;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.tokens.Digest;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.keys.KeySet;
import dev.countersign.tokens.keys.VerificationKey;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Who a token's issuer says the caller is. Only the verifier can make one. It does not hold the token. */
public final class VerifiedIdentity {
    private final TrustedIssuer issuer;
    private final Digest tokenDigest;
    private final String keyFingerprint;
    private final Validity validity;
    private final String subject;
    private final String clientId;
    private final List<String> roles;
    private final List<String> scopes;
    private final @Nullable String sessionId;
    private final Map<String, Object> copiedClaims;
    private final Map<String, Object> keptClaims;

    VerifiedIdentity(
            TrustedIssuer issuer,
            Digest tokenDigest,
            VerificationKey key,
            Validity validity,
            String subject,
            Map<String, Object> claims) {
        this.issuer = issuer;
        this.tokenDigest = tokenDigest;
        this.keyFingerprint = key.fingerprint();
        this.validity = validity;
        this.subject = subject;
        this.clientId =
                requireNonNullElse(text(claims, "client_id"), requireNonNullElse(text(claims, "azp"), issuer.name()));
        this.roles = issuer.mapping.roles(claims);
        this.scopes = issuer.mapping.scopes(claims);
        this.sessionId = text(claims, "sid");
        this.copiedClaims = issuer.mapping.copy(claims);
        this.keptClaims = issuer.keepClaims ? claims : Map.of();
    }

    private static @Nullable String text(Map<String, Object> claims, String name) {
        return claims.get(name) instanceof String text && !text.isEmpty() ? text : null;
    }

    /** The issuer's name in the configuration, not its {@code iss}. */
    public String issuerName() {
        return issuer.name();
    }

    /** Tells this token from every other. */
    public Digest tokenDigest() {
        return tokenDigest;
    }

    /** With its issuer's prefix. */
    public String subject() {
        return subject;
    }

    public String clientId() {
        return clientId;
    }

    public List<String> roles() {
        return roles;
    }

    public List<String> scopes() {
        return scopes;
    }

    public @Nullable String sessionId() {
        return sessionId;
    }

    public Map<String, Object> copiedClaims() {
        return copiedClaims;
    }

    /** A top-level claim of the token; always null unless the issuer is set to keep claims. */
    public @Nullable Object claim(String name) {
        return keptClaims.get(name);
    }

    /** Whether that {@link #claim} is, or is an array that holds, one of the values. */
    public boolean hasClaim(String name, List<String> values) {
        return ClaimChecks.holds(claim(name), values);
    }

    /** The token's {@code exp} plus the clock skew allowed: the first moment at which it is refused. */
    public Instant validUntil() {
        return Instant.ofEpochMilli(validity.untilMillis());
    }

    /** Whether the token is in date, and its issuer still has the key that verified it. */
    public boolean holdsAt(long nowMillis) {
        return validity.includes(nowMillis) && wasVerifiedBy(issuer.keys.current());
    }

    public boolean wasVerifiedBy(KeySet keys) {
        return keys.contains(keyFingerprint);
    }

    /** Roughly the bytes of heap that this takes, for the bound of a cache. */
    int weight() {
        return 320
                + weigh(subject)
                + weigh(clientId)
                + weigh(sessionId)
                + weigh(roles)
                + weigh(scopes)
                + weigh(copiedClaims)
                + (keptClaims.isEmpty() ? 0 : weigh(keptClaims));
    }

    private static int weigh(@Nullable Object value) {
        if (value instanceof Map<?, ?> object) {
            return 48 * (1 + object.size()) + weigh(object.keySet()) + weigh(object.values());
        }
        int weight = value instanceof String text ? 40 + 2 * text.length() : 24;
        if (value instanceof Collection<?> items) {
            for (Object item : items) {
                weight += weigh(item);
            }
        }
        return weight;
    }

    @Override
    public String toString() {
        return "identity " + Json.quote(subject);
    }
}
