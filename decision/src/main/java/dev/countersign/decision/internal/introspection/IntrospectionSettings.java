package dev.countersign.decision.internal.introspection;

import dev.countersign.decision.internal.outbound.Discovery;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.settings.SettingsException;
import dev.countersign.tokens.keys.KeyAddresses;
import dev.countersign.tokens.keys.KeyFetcher;
import dev.countersign.tokens.verify.Identifiers;
import java.net.URI;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * How to ask an issuer about a token.
 *
 * @param url null if it is to be discovered
 * @param jwts whether to ask about all JWTs too
 */
public record IntrospectionSettings(
        @Nullable URI url,
        @Nullable Discovery discovery,
        String clientId,
        String clientSecret,
        Duration cache,
        boolean jwts) {
    public static @Nullable IntrospectionSettings read(Section issuer, Identifiers identifiers) {
        Section section = issuer.at("introspection").withKeys("uri", "client-id", "client-secret", "cache", "jwts");
        if (!section.isSet()) {
            return null;
        }
        Section uri = section.at("uri");
        Discovery discovery = uri.isSet() ? null : Discovery.of(issuer, identifiers);
        if (!uri.isSet() && discovery == null) {
            throw uri.wrong("it is missing, and the issuer is no URL at which it could be discovered; add it");
        }
        boolean insecure = issuer.value("allow-insecure-http").flag();
        String written = uri.text();
        return new IntrospectionSettings(
                written == null
                        ? null
                        : SettingsException.blaming(uri.key(), () -> KeyAddresses.checked(written, insecure)),
                discovery,
                section.at("client-id").required(),
                section.at("client-secret").required(),
                section.value("cache").duration(Duration.ofSeconds(30), Duration.ZERO),
                section.value("jwts").flag());
    }

    public Mono<URI> endpoint(KeyFetcher fetcher) {
        return discovery == null ? Mono.justOrEmpty(url) : discovery.endpoint("introspection_endpoint", fetcher);
    }

    @Override
    public String toString() {
        return "introspection as " + clientId;
    }
}
