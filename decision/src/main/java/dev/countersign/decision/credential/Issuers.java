package dev.countersign.decision.credential;

import static java.util.Objects.requireNonNull;

import dev.countersign.decision.settings.IntrospectionSettings;
import dev.countersign.decision.settings.IssuerSettings;
import dev.countersign.decision.settings.Limits;
import dev.countersign.decision.settings.LoginSettings;
import dev.countersign.decision.settings.LogoutSettings;
import dev.countersign.decision.settings.ServiceSettings;
import dev.countersign.decision.settings.Settings;
import dev.countersign.tokens.keys.KeySource;
import dev.countersign.tokens.keys.RemoteKeySource;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.verify.IdTokens;
import dev.countersign.tokens.verify.LogoutTokens;
import dev.countersign.tokens.verify.TokenVerifier;
import dev.countersign.tokens.verify.TrustedIssuer;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.time.Clock;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The configured issuers with their keys, and the verifier over them. */
public final class Issuers {
    private final Map<String, KeySource> keys = new LinkedHashMap<>();
    private final Set<String> ofWorkloads = new HashSet<>();
    private final Set<String> needKeys = new HashSet<>();
    private final Map<String, OpaqueTokens> introspected = new LinkedHashMap<>();
    private final Map<String, LogoutTokens> logoutTokens = new LinkedHashMap<>();
    private final Map<String, IdTokens> idTokens = new LinkedHashMap<>();
    private final TokenVerifier verifier;

    public Issuers(
            Settings settings,
            Function<IssuerSettings, KeySource> keysOf,
            BiFunction<String, IntrospectionSettings, OpaqueTokens> introspectorOf,
            Clock clock) {
        Limits limits = settings.limits();
        List<TrustedIssuer> trusted = new ArrayList<>();
        for (IssuerSettings issuer : settings.issuers()) {
            KeySource source = keysOf.apply(issuer);
            keys.put(issuer.name(), source);
            if (issuer.keys().needed()) {
                needKeys.add(issuer.name());
            }
            TrustedIssuer.Builder terms = issuer.terms().apply(source).keepClaims(settings.rulesReadClaims());
            IntrospectionSettings introspection = issuer.introspection();
            if (introspection != null) {
                OpaqueTokens introspector = introspectorOf.apply(issuer.name(), introspection);
                introspected.put(issuer.name(), introspector);
                terms.introspection(introspector, introspection.jwts());
            }
            trusted.add(terms.build());
            LoginSettings login = issuer.login();
            if (login != null) {
                TrustedIssuer.Builder own = issuer.terms().apply(source).keepClaims(settings.rulesReadClaims());
                idTokens.put(issuer.name(), new IdTokens(own, login.clientId(), limits.tokenSize(), clock));
            }
            LogoutSettings logout = issuer.logout();
            if (logout != null) {
                logoutTokens.put(
                        issuer.name(), new LogoutTokens(terms.build(), logout.clientIds(), limits.tokenSize(), clock));
            }
        }
        for (ServiceSettings service : settings.services().values()) {
            ServiceSettings.Workload workload = service.workload();
            if (workload != null) {
                ofWorkloads.add(workload.issuer());
            }
        }
        this.verifier = new TokenVerifier(trusted, limits.tokenSize(), limits.cacheSize(), clock);
    }

    public TokenVerifier verifier() {
        return verifier;
    }

    /** The names of those whose tokens prove some service. */
    public Set<String> ofWorkloads() {
        return ofWorkloads;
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

    public IdTokens idTokensOf(String issuerWithLogin) {
        return requireNonNull(idTokens.get(issuerWithLogin));
    }

    public Map<String, LogoutTokens> logoutTokens() {
        return logoutTokens;
    }

    /** Whether every fetch of keys has been tried once, with or without success. */
    public boolean allTried() {
        return remoteKeys().values().stream().allMatch(source -> source.age() != null || source.failure() != null);
    }

    /** Null while the caller's issuer, and the key that verified the token, are still trusted. */
    public @Nullable Code reasonToDistrust(VerifiedIdentity caller, long nowMillis) {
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
