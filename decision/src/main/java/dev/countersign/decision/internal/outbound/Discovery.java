package dev.countersign.decision.internal.outbound;

import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.settings.SettingsException;
import dev.countersign.tokens.keys.KeyAddresses;
import dev.countersign.tokens.keys.KeyFetcher;
import dev.countersign.tokens.keys.KeySet;
import dev.countersign.tokens.verify.Identifiers;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Where an issuer's metadata may be, in order. The configuration chooses that, and no token does. */
public record Discovery(List<Place> places, boolean insecure) {
    /** Microsoft's name for all tenants at once. The keys at one tenant's own URL sign for that tenant alone. */
    private static final String ALL_TENANTS = "common";

    /** @param spellings one of which the metadata there must repeat */
    private record Place(URI issuer, List<String> spellings) {}

    /** Null if there is no URL to look at. */
    public static @Nullable Discovery of(Section issuer, Identifiers identifiers) {
        boolean insecure = issuer.value("allow-insecure-http").flag();
        Function<String, URI> checked =
                url -> SettingsException.blaming(issuer.at("issuer").key(), () -> KeyAddresses.checked(url, insecure));
        List<Place> places = new ArrayList<>();
        // Anyone might have a host or a tenant of that name, and so its metadata must say that it is for all tenants.
        List<String> forAll = Stream.concat(identifiers.of("{tenantid}").stream(), identifiers.spellings().stream())
                .toList();
        identifiers.spellings().stream()
                .filter(spelling -> spelling.matches("\\w+://[^/{]+/.*\\{tenant}.*"))
                .findFirst()
                .ifPresent(url ->
                        places.add(new Place(checked.apply(url.replace(Identifiers.TENANT, ALL_TENANTS)), forAll)));
        identifiers.inFull().stream()
                .filter(identifier -> identifier.contains("://"))
                .findFirst()
                .ifPresent(url -> places.add(new Place(checked.apply(url), identifiers.inFull())));
        return places.isEmpty() ? null : new Discovery(List.copyOf(places), insecure);
    }

    public Mono<KeySet> keys(KeyFetcher fetcher) {
        return endpoint("jwks_uri", fetcher).flatMap(url -> fetcher.from(List.of(url)));
    }

    public Mono<URI> endpoint(String member, KeyFetcher fetcher) {
        return metadata(fetcher, metadata -> KeyFetcher.urlIn(metadata, member, insecure));
    }

    public <T> Mono<T> metadata(KeyFetcher fetcher, Function<Map<String, Object>, T> reader) {
        return places.stream()
                .map(place -> fetcher.discover(place.issuer(), place.spellings(), reader))
                .reduce((first, next) -> first.onErrorResume(failure -> next))
                .orElseThrow();
    }
}
