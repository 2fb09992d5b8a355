package dev.countersign.gateway.admit;

import dev.countersign.gateway.settings.Limits;
import dev.countersign.gateway.settings.Settings;
import dev.countersign.tokens.keys.KeyFetcher;
import dev.countersign.tokens.keys.RemoteKeySource;
import dev.countersign.tokens.verify.TokenVerifier;
import dev.countersign.tokens.verify.TrustedIssuer;
import java.time.Clock;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import reactor.netty.http.client.HttpClient;

/** The configured issuers with their keys, and the verifier over them. */
public final class Issuers implements AutoCloseable {
    private final List<TrustedIssuer> trusted;
    private final TokenVerifier verifier;

    public Issuers(Settings settings, Clock clock) {
        Limits limits = settings.limits();
        KeyFetcher fetcher = new KeyFetcher(
                HttpClient.newConnection().proxyWithSystemProperties(), limits.keySetSize(), limits.keyFetchTimeout());
        this.trusted = settings.issuers().stream()
                .map(issuer -> issuer.opener().apply(fetcher, clock))
                .toList();
        this.verifier = new TokenVerifier(trusted, limits.tokenSize(), limits.cacheSize(), clock);
    }

    public TokenVerifier verifier() {
        return verifier;
    }

    /** The key sources that fetch, by issuer. */
    public Map<String, RemoteKeySource> remoteKeys() {
        Map<String, RemoteKeySource> remote = new LinkedHashMap<>();
        for (TrustedIssuer issuer : trusted) {
            if (issuer.keys() instanceof RemoteKeySource keys) {
                remote.put(issuer.name(), keys);
            }
        }
        return remote;
    }

    @Override
    public void close() {
        trusted.forEach(issuer -> issuer.keys().close());
    }
}
