package dev.countersign.service.access;

import dev.countersign.service.Caller;
import dev.countersign.service.settings.ServiceSettings;
import dev.countersign.tokens.keys.KeyFetcher;
import dev.countersign.tokens.keys.NativeCrypto;
import dev.countersign.tokens.keys.RemoteKeySource;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.ClaimMapping;
import dev.countersign.tokens.verify.TokenVerifier;
import dev.countersign.tokens.verify.TrustedIssuer;
import dev.countersign.tokens.verify.VerifiedIdentity;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.time.Clock;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import reactor.core.publisher.Mono;

/** Turns the gateway's tokens for this service into callers. */
final class InternalTokens implements MeterBinder, AutoCloseable {
    private static final String GATEWAY = "the gateway";
    private static final long CACHE_BYTES = 16 << 20;
    private static final RemoteKeySource.Timing KEY_TIMING =
            new RemoteKeySource.Timing(Duration.ofMinutes(1), Duration.ofSeconds(1), Duration.ofHours(24));

    /** Claims that say nothing of the caller, or that {@link Caller} has in another form. */
    private static final Set<String> NOT_KEPT =
            Set.of("iss", "aud", "sub", "client_id", "roles", "scope", "sid", "iat", "nbf", "exp", "jti");

    private final RemoteKeySource keys;
    private final TokenVerifier verifier;

    InternalTokens(ServiceSettings settings, Clock clock) {
        NativeCrypto.isAvailable();
        keys = new RemoteKeySource(GATEWAY, new KeyFetcher().from(settings.keyAddresses()), KEY_TIMING, clock);
        TrustedIssuer gateway = TrustedIssuer.named(GATEWAY, List.of(settings.issuer()), keys)
                .algorithms(List.of("ES256"))
                .audiences(List.of(settings.audience()))
                .clockSkew(settings.clockSkew())
                .mapping(new ClaimMapping(
                        "sub", "", List.of(), List.of("roles"), List.of("scope"), claim -> !NOT_KEPT.contains(claim)))
                .build();
        verifier = new TokenVerifier(List.of(gateway), settings.tokenSize(), CACHE_BYTES, clock);
        keys.start();
    }

    Mono<CallerAuthentication> verify(String token) {
        return verifier.verify(token).map(identity -> new CallerAuthentication(caller(identity)));
    }

    private static Caller caller(VerifiedIdentity identity) {
        Map<String, Object> claims = new HashMap<>(identity.copiedClaims());
        if (!(claims.remove("idp") instanceof String idp)) {
            throw new Refusal(Code.CLAIM_INVALID, "The token has no idp claim, so it is not an internal token.");
        }
        return new Caller(
                identity.subject(),
                idp,
                identity.clientId(),
                Set.copyOf(identity.roles()),
                Set.copyOf(identity.scopes()),
                identity.sessionId(),
                claims);
    }

    @Override
    public void bindTo(MeterRegistry meters) {
        Gauge.builder("countersign.keys.age", this::keyAge)
                .description("Time since the gateway's keys were last fetched")
                .baseUnit("seconds")
                .register(meters);
        FunctionCounter.builder(
                        "countersign.cache.lookups",
                        verifier,
                        cache -> cache.cacheStats().hitCount())
                .tags("cache", "verified", "result", "hit")
                .register(meters);
        FunctionCounter.builder(
                        "countersign.cache.lookups",
                        verifier,
                        cache -> cache.cacheStats().missCount())
                .tags("cache", "verified", "result", "miss")
                .register(meters);
    }

    private double keyAge() {
        Duration age = keys.age();
        return age == null ? Double.NaN : age.toMillis() / 1000.0;
    }

    @Override
    public void close() {
        keys.close();
    }
}
