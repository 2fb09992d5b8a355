package dev.countersign.decision.internal.issuer;

import static java.util.Objects.requireNonNull;

import dev.countersign.decision.internal.introspection.IntrospectionSettings;
import dev.countersign.decision.internal.introspection.OpaqueTokens;
import dev.countersign.decision.internal.outbound.IssuerHttp;
import dev.countersign.decision.internal.settings.Limits;
import dev.countersign.decision.internal.state.Resources;
import dev.countersign.tokens.keys.KeySource;
import dev.countersign.tokens.keys.RemoteKeySource;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.TokenVerifier;
import dev.countersign.tokens.verify.TrustedIssuer;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** The configured issuers with their keys, and the verifier over them. */
public final class Issuers {
    private final Map<String, KeySource> keys = new LinkedHashMap<>();
    private final Set<String> needKeys = new HashSet<>();
    private final Map<String, OpaqueTokens> introspected = new LinkedHashMap<>();
    private final boolean keepClaims;
    private final TokenVerifier verifier;
    private final Clock clock;

    /**
     * The verifier is new, so it knows no identity that was cached under other settings.
     *
     * @param holdsOwnSecret tells the texts that no issuer may be shown
     */
    public Issuers(
            List<IssuerSettings> issuers,
            boolean keepClaims,
            Predicate<String> holdsOwnSecret,
            Resources resources,
            IssuerHttp http,
            Clock clock) {
        this.keepClaims = keepClaims;
        this.clock = clock;
        Limits limits = http.limits();
        List<TrustedIssuer> trusted = new ArrayList<>();
        for (IssuerSettings issuer : issuers) {
            String name = issuer.name();
            IssuerHttp clients = http.with(issuer.access());
            keys.put(
                    name,
                    resources.share(
                            KeySource.class,
                            List.of(
                                    name,
                                    issuer.keys().identity(),
                                    issuer.access(),
                                    limits.keySetSize(),
                                    limits.keyFetchTimeout()),
                            () -> issuer.keys().opener().apply(clients.fetcher(), clock),
                            source -> {
                                if (source instanceof RemoteKeySource remote
                                        && issuer.keys().needed()) {
                                    remote.start();
                                }
                            }));
            if (issuer.keys().needed()) {
                needKeys.add(name);
            }
            TrustedIssuer.Builder terms = termsOf(issuer);
            IntrospectionSettings introspection = issuer.introspection();
            if (introspection != null) {
                OpaqueTokens introspector = resources.share(
                        OpaqueTokens.class,
                        List.of(name, introspection, issuer.access(), limits),
                        () -> new OpaqueTokens(name, introspection, clients, clock));
                introspected.put(name, introspector);
                terms.introspection(
                        (token, ipAddress) -> holdsOwnSecret.test(token)
                                ? Mono.error(new Refusal(
                                        Code.TOKEN_MALFORMED,
                                        "This is an API key, and no token. Send it as 'Authorization: Bearer <key>'."))
                                : introspector.ask(token, ipAddress),
                        introspection.jwts());
            }
            if (issuer.hasTokens()) {
                trusted.add(terms.build());
            }
        }
        this.verifier = new TokenVerifier(trusted, limits.tokenSize(), limits.cacheSize(), clock);
    }

    /** The terms on which the issuer's tokens are accepted, with its keys. ID tokens and logout tokens start from them. */
    public TrustedIssuer.Builder termsOf(IssuerSettings issuer) {
        return issuer.terms().apply(requireNonNull(keys.get(issuer.name()))).keepClaims(keepClaims);
    }

    public TokenVerifier verifier() {
        return verifier;
    }

    /** The key sources that fetch, by issuer; but not those of an issuer that may well have no keys, until it has shown some. */
    public Map<String, RemoteKeySource> remoteKeys() {
        Map<String, RemoteKeySource> remote = new LinkedHashMap<>();
        keys.forEach((issuer, source) -> {
            if (source instanceof RemoteKeySource fetching && (needKeys.contains(issuer) || fetching.age() != null)) {
                remote.put(issuer, fetching);
            }
        });
        return remote;
    }

    public Map<String, OpaqueTokens> introspected() {
        return introspected;
    }

    /** Whether every fetch of keys has been tried once, with or without success. */
    public boolean allTried() {
        return remoteKeys().values().stream().allMatch(source -> source.age() != null || source.failure() != null);
    }

    /** The caller of an open stream, as they are now. Nobody tells us when an opaque token is revoked, so we ask again. */
    public Mono<VerifiedIdentity> renew(VerifiedIdentity caller) {
        Code ended = reasonToDistrust(caller);
        if (ended != null) {
            return Mono.error(new Refusal(ended, "The stream's token no longer holds."));
        }
        long now = clock.millis();
        return caller.isDueAt(now)
                ? verifier.verifyAgain(caller)
                        .timeout(
                                Duration.ofMillis(Math.min(
                                        Integer.MAX_VALUE, caller.validUntil().toEpochMilli() - now)),
                                Mono.error(() -> new Refusal(Code.TOKEN_EXPIRED, "The stream's token has expired.")))
                : Mono.just(caller);
    }

    /** Null while the token has not expired, and its issuer and the key that verified it are still trusted. */
    public @Nullable Code reasonToDistrust(VerifiedIdentity caller) {
        long nowMillis = clock.millis();
        if (nowMillis >= caller.validUntil().toEpochMilli()) {
            return Code.TOKEN_EXPIRED;
        }
        KeySource source = keys.get(caller.issuerName());
        if (source == null) {
            return Code.ISSUER_UNKNOWN;
        }
        // A source that a reload has just opened knows no key yet, which says nothing against this one.
        boolean trusted = (source instanceof RemoteKeySource remote && remote.age() == null)
                ? caller.holdsAt(nowMillis)
                : caller.wasVerifiedBy(source.current());
        return trusted ? null : Code.KEY_UNKNOWN;
    }
}
