package dev.countersign.decision.internal.issuer;

import dev.countersign.decision.internal.outbound.Discovery;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.settings.SettingsException;
import dev.countersign.tokens.Durations;
import dev.countersign.tokens.keys.Algorithms;
import dev.countersign.tokens.keys.KeyAddresses;
import dev.countersign.tokens.keys.KeyFetcher;
import dev.countersign.tokens.keys.KeySet;
import dev.countersign.tokens.keys.KeySource;
import dev.countersign.tokens.keys.RemoteKeySource;
import dev.countersign.tokens.keys.SmallFiles;
import dev.countersign.tokens.verify.Identifiers;
import java.net.URI;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;
import reactor.core.publisher.Mono;

/**
 * Where an issuer's keys come from, and which algorithms that allows by default.
 *
 * @param identity equal for origins that give the same keys in the same way
 * @param opener makes the key source, which must then be closed
 * @param needed false if the issuer may well have no keys, so that they are looked for only when a JWT comes
 */
public record KeyOrigin(
        Object identity, BiFunction<KeyFetcher, Clock, KeySource> opener, List<String> algorithms, boolean needed) {
    static final KeyOrigin NONE =
            new KeyOrigin(KeySet.EMPTY, (fetcher, clock) -> KeySet.EMPTY, Algorithms.ASYMMETRIC, false);

    static KeyOrigin read(String name, Section issuer, Identifiers identifiers) {
        Section secret = issuer.atButNot("secret", "secret-file");
        List<Section> given = Stream.of(issuer.at("jwks-uri"), issuer.at("key-file"), secret, issuer.at("secret-file"))
                .filter(Section::isSet)
                .toList();
        if (given.size() > 1) {
            throw issuer.wrong("set only one of jwks-uri, key-file, secret and secret-file");
        }
        Section origin = given.isEmpty() ? issuer.at("issuer") : given.get(0);
        return SettingsException.blaming(origin.key(), () -> {
            if (issuer.at("key-file").isSet()) {
                Path file = Path.of(origin.required());
                boolean hmac = KeySet.fromFile(SmallFiles.read(file)).keys().stream()
                        .anyMatch(key -> Algorithms.HMAC.containsAll(key.algorithms()));
                return new KeyOrigin(
                        file,
                        (fetcher, clock) -> KeySource.watching(file),
                        hmac ? Algorithms.ALL : Algorithms.ASYMMETRIC,
                        true);
            }
            if (secret.isSet() || issuer.at("secret-file").isSet()) {
                KeySet keys = KeySet.fromSecret(
                        secret.isSet()
                                ? origin.required()
                                : SmallFiles.text(Path.of(origin.required())).strip());
                return new KeyOrigin(
                        keys, (fetcher, clock) -> keys, keys.keys().get(0).algorithms(), true);
            }
            return remote(name, issuer, identifiers);
        });
    }

    private static KeyOrigin remote(String name, Section issuer, Identifiers identifiers) {
        boolean insecure = issuer.value("allow-insecure-http").flag();
        RemoteKeySource.Timing usual = RemoteKeySource.Timing.DEFAULT;
        Duration refresh = issuer.value("key-refresh").duration(usual.refresh(), Duration.ofSeconds(1));
        Duration maxAge = issuer.value("key-max-age").duration(usual.maxAge(), Duration.ofSeconds(1));
        if (maxAge.compareTo(refresh) <= 0) {
            throw issuer.at("key-max-age").wrong("it must be longer than key-refresh, " + Durations.inWords(refresh));
        }
        RemoteKeySource.Timing timing = new RemoteKeySource.Timing(refresh, usual.throttle(), maxAge);
        Function<KeyFetcher, Mono<KeySet>> fetch;
        Object source;
        boolean needed = issuer.at("jwks-uri").isSet()
                || issuer.at("login").isSet()
                || !issuer.at("introspection").isSet();
        if (issuer.at("jwks-uri").isSet()) {
            List<URI> replicas = urls(issuer.at("jwks-uri"), insecure);
            source = replicas;
            fetch = fetcher -> fetcher.from(replicas);
        } else {
            Discovery discovery = Discovery.of(issuer, identifiers);
            if (discovery == null && needed) {
                throw new IllegalArgumentException(
                        "it is no URL with a known host, so its keys cannot be discovered; set jwks-uri, key-file or secret");
            }
            if (discovery == null) {
                return NONE;
            }
            source = discovery;
            fetch = discovery::keys;
        }
        return new KeyOrigin(
                List.of(source, timing, needed),
                (fetcher, clock) -> new RemoteKeySource("issuer " + name, fetch.apply(fetcher), timing, clock),
                Algorithms.ASYMMETRIC,
                needed);
    }

    public static List<URI> urls(Section section, boolean insecure) {
        return SettingsException.blaming(
                section.key(),
                () -> section.list().stream()
                        .map(url -> KeyAddresses.checked(url, insecure))
                        .toList());
    }
}
