package dev.countersign.tokens.verify;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.stats.CacheStats;
import dev.countersign.tokens.Digest;
import dev.countersign.tokens.problem.Refusal;
import java.security.Key;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * Verifies tokens, doing the cryptography once for each. A token that is known is still checked on every call for its
 * dates and for the presence of its key. Refused tokens are never kept, so they cannot push good ones out.
 */
public final class TokenVerifier {
    /** With this cache size, the verifier keeps nothing and needs no Caffeine on the class path. */
    public static final long NO_CACHE = 0;

    private final EarlyChecks earlyChecks;
    private final CompressedTokens compressed;
    private final EncryptedTokens encrypted;
    private final Introspections introspections;
    private final int maxTokenLength;
    private final Clock clock;
    private final @Nullable Known known;

    /** Wraps the cache, because a newer javac fails on an annotated field whose type is not on the class path. */
    private record Known(Cache<Digest, VerifiedIdentity> cache) {}

    /** One call of {@link #verify}. */
    private record Shown(String text, Digest digest, TokenUse use, Checklist checks) {

        @Override
        public String toString() {
            return "an unverified token";
        }
    }

    public TokenVerifier(List<TrustedIssuer> issuers, int maxTokenLength, long cacheBytes, Clock clock) {
        this.earlyChecks = new EarlyChecks(issuers);
        this.compressed = new CompressedTokens(issuers);
        this.encrypted = new EncryptedTokens(issuers);
        this.introspections = new Introspections(issuers, clock);
        this.maxTokenLength = maxTokenLength;
        this.clock = clock;
        this.known = cacheBytes == NO_CACHE
                ? null
                : new Known(Caffeine.newBuilder()
                        .maximumWeight(cacheBytes)
                        .weigher((Digest digest, VerifiedIdentity identity) -> identity.weight())
                        .executor(Runnable::run)
                        .recordStats()
                        .build());
    }

    /** Fails with a {@link Refusal}: a 401 code for the token's fault, a 503 code for an outage. */
    public Mono<VerifiedIdentity> verify(String token) {
        return verify(token, Checklist.NONE);
    }

    public Mono<VerifiedIdentity> verify(String token, Checklist checks) {
        return verify(token, TokenUse.ANY, checks);
    }

    public Mono<VerifiedIdentity> verify(String token, TokenUse use, Checklist checks) {
        try {
            PasteFaults.refuseJson(token, checks);
            EarlyChecks.size(token, maxTokenLength, checks);
            Shown shown = new Shown(token, Digest.of(token.getBytes(UTF_8)), use, checks);
            if (known == null || checks.isRecording() || !use.userInfo().isEmpty()) {
                return unwrap(shown);
            }
            Cache<Digest, VerifiedIdentity> cache = known.cache();
            VerifiedIdentity identity = cache.getIfPresent(shown.digest());
            if (identity != null) {
                if (identity.isReusable(use, clock.millis())) {
                    return Mono.just(identity);
                }
                cache.invalidate(shown.digest());
            }
            return unwrap(shown).doOnNext(verified -> cache.put(shown.digest(), verified));
        } catch (Refusal refusal) {
            return Mono.error(refusal);
        }
    }

    /** For an identity that {@link VerifiedIdentity#isDueAt is due}, which another verifier may have made. */
    public Mono<VerifiedIdentity> verifyAgain(VerifiedIdentity identity) {
        Evidence.Asked asked = requireNonNull(identity.evidence.asked());
        return verify(asked.token(), asked.use(), Checklist.NONE);
    }

    /** For metrics. */
    public CacheStats cacheStats() {
        return known == null ? CacheStats.empty() : known.cache().stats();
    }

    private Mono<VerifiedIdentity> unwrap(Shown shown) {
        String text = shown.text();
        Checklist checks = shown.checks();
        TrustedIssuer asked = introspections.issuerOf(text, shown.use(), checks);
        if (asked != null) {
            return introspections
                    .verify(text, shown.use(), asked, Map.of(), null, checks)
                    .onErrorMap(Refusal.class, refusal -> refusal.ofIssuer(asked.name()));
        }
        EncryptedTokens.Opened opened = EncryptedTokens.looksEncrypted(text) ? encrypted.open(text, checks) : null;
        Key openedBy = opened == null ? null : opened.key();
        UnverifiedToken token = new UnverifiedToken(opened == null ? text : opened.signedToken(), checks);
        return token.isCompressed()
                ? compressed.inflate(token, checks).flatMap(json -> check(token, json, openedBy, shown))
                : check(token, token.payload, openedBy, shown);
    }

    private Mono<VerifiedIdentity> check(UnverifiedToken token, byte[] json, @Nullable Key openedBy, Shown shown) {
        Map<String, Object> claims = token.claims(json, shown.checks());
        return Mono.defer(() -> checkClaimed(token, claims, openedBy, shown))
                .onErrorMap(
                        Refusal.class,
                        refusal -> refusal.claiming(
                                claims.get("iss") instanceof String iss ? iss : null,
                                VerifiedIdentity.clientIn(claims)));
    }

    private Mono<VerifiedIdentity> checkClaimed(
            UnverifiedToken token, Map<String, Object> claims, @Nullable Key openedBy, Shown shown) {
        Checklist checks = shown.checks();
        EarlyChecks.claimTypes(claims, checks);
        ClaimedIssuer from = earlyChecks.issuer(claims, checks);
        TrustedIssuer issuer = from.issuer();
        if (token.isCompressed() && !issuer.compressed) {
            throw CompressedTokens.notAllowed(checks);
        }
        if (openedBy != null && !issuer.decryptionKeys.contains(openedBy)) {
            throw EncryptedTokens.notAllowed(checks);
        }
        return Mono.defer(() -> checkAgainst(from, token, claims, shown))
                .onErrorMap(Refusal.class, refusal -> refusal.ofIssuer(issuer.name()));
    }

    private Mono<VerifiedIdentity> checkAgainst(
            ClaimedIssuer from, UnverifiedToken token, Map<String, Object> claims, Shown shown) {
        TrustedIssuer issuer = from.issuer();
        Checklist checks = shown.checks();
        EarlyChecks.algorithm(token, issuer, checks);
        EarlyChecks.type(token, issuer, checks);
        Validity validity = Validity.check(claims, issuer.clockSkew, clock.millis(), checks);
        return SignatureCheck.run(token, from, checks).flatMap(key -> {
            if (Introspections.isNeeded(claims, issuer, shown.use())) {
                return introspections.verify(shown.text(), shown.use(), issuer, claims, key, checks);
            }
            Evidence evidence = new Evidence(shown.digest(), validity, key.fingerprint(), null);
            return Mono.just(ClaimChecks.identity(claims, from, shown.use(), evidence, checks));
        });
    }
}
