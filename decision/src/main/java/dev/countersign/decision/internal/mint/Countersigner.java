package dev.countersign.decision.internal.mint;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.stats.CacheStats;
import dev.countersign.decision.internal.settings.Limits;
import dev.countersign.tokens.Digest;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.keys.SigningKey;
import dev.countersign.tokens.keys.SigningKeys;
import dev.countersign.tokens.sign.TokenSigner;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Signs internal tokens. Requests with the same token and audience share one for the first half of its life. */
public final class Countersigner {
    private static final Logger log = LoggerFactory.getLogger(Countersigner.class);
    private static final int ENTRY_OVERHEAD_BYTES = 250;

    private final SigningKeys keys;
    private final InternalSettings settings;
    private final int maxTokenSize;
    private final Clock clock;
    private final Cache<Purpose, InternalToken> minted;
    private final Set<String> issuersWarnedOf = ConcurrentHashMap.newKeySet();

    /** The cache key has the token and not its subject, since one person's tokens may differ in roles and expiry. */
    private record Purpose(Digest incomingToken, String audience) {}

    public Countersigner(SigningKeys keys, InternalSettings settings, Limits limits, Clock clock) {
        this.keys = keys;
        this.settings = settings;
        this.maxTokenSize = limits.tokenSize();
        this.clock = clock;
        this.minted = Caffeine.newBuilder()
                .maximumWeight(limits.cacheSize())
                .weigher((Purpose purpose, InternalToken token) ->
                        ENTRY_OVERHEAD_BYTES + token.authorization().length())
                .executor(Runnable::run)
                .recordStats()
                .build();
    }

    public InternalToken countersign(VerifiedIdentity caller, String audience) {
        Purpose purpose = new Purpose(caller.tokenDigest(), audience);
        long now = clock.millis();
        InternalToken token = minted.getIfPresent(purpose);
        if (token == null || !token.isReusable(keys.current(), now)) {
            token = signWithinLimit(InternalClaims.of(caller, audience, settings, now / 1000));
            minted.put(purpose, token);
        }
        return token;
    }

    /** A token in which the gateway is the caller. */
    public InternalToken forItself(String job, String audience) {
        return sign(InternalClaims.ofGateway(job, audience, settings, clock.millis() / 1000));
    }

    /** A token in which a service is the caller. */
    public InternalToken forService(String service, String audience) {
        return sign(InternalClaims.ofService(service, audience, settings, clock.millis() / 1000));
    }

    /** The next hop's token. The subject is an internal token that was verified with all its claims copied. */
    public InternalToken exchange(VerifiedIdentity subject, String actor, String audience, List<String> scopes) {
        return signWithinLimit(
                InternalClaims.ofExchange(subject, actor, audience, scopes, settings, clock.millis() / 1000));
    }

    private InternalToken signWithinLimit(Map<String, Object> claims) {
        InternalToken token = sign(claims);
        String warning = InternalClaims.warningOfSize(token.text().length());
        if (warning != null && issuersWarnedOf.add(String.valueOf(claims.get("idp")))) {
            log.warn(
                    "An internal token for {} of the issuer {} has {}",
                    Json.quote(claims.get("sub")),
                    claims.get("idp"),
                    warning);
        }
        InternalClaims.checkSize(token.text().length(), maxTokenSize, Checklist.NONE);
        return token;
    }

    private InternalToken sign(Map<String, Object> claims) {
        SigningKey key = keys.current();
        String token = TokenSigner.sign(key, settings.type(), claims);
        return new InternalToken(
                token, key, (Long) requireNonNull(claims.get("iat")), (Long) requireNonNull(claims.get("exp")));
    }

    public CacheStats cacheStats() {
        return minted.stats();
    }
}
