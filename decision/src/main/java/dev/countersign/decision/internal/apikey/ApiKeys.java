package dev.countersign.decision.internal.apikey;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.countersign.decision.internal.issuer.IssuerSettings;
import dev.countersign.decision.internal.issuer.Issuers;
import dev.countersign.decision.internal.revoke.Revocations;
import dev.countersign.decision.internal.settings.Limits;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.settings.SettingsException;
import dev.countersign.decision.internal.setup.Setup;
import dev.countersign.tokens.Digest;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.keys.WatchedFile;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.TrustedIssuer;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The keys of all issuers that are files, under one snapshot. */
final class ApiKeys {
    private final List<Source> sources = new ArrayList<>();
    private final Clock clock;

    /** Making an identity costs more than checking a key. It is found by the entry, so an edited entry has a new one. */
    private final Cache<Listed, VerifiedIdentity> identities;

    /** One issuer's file, which outlives a reload. */
    private record Watched(WatchedFile<Map<String, ApiKey>> file) implements AutoCloseable {
        @Override
        public void close() {
            file.close();
        }
    }

    private record Source(TrustedIssuer issuer, WatchedFile<Map<String, ApiKey>> file) {}

    private record Listed(String issuer, ApiKey key) {}

    ApiKeys(Limits limits, Clock clock) {
        this.clock = clock;
        this.identities = Caffeine.newBuilder()
                .maximumWeight(limits.cacheSize())
                .weigher((Listed listed, VerifiedIdentity identity) -> identity.weight())
                .executor(Runnable::run)
                .build();
    }

    void add(IssuerSettings issuer, Section section, Setup setup) {
        Path path = Path.of(section.required());
        WatchedFile<Map<String, ApiKey>> file = setup.resources()
                .share(
                        Watched.class,
                        List.of(path),
                        () -> new Watched(SettingsException.blaming(
                                section.key(),
                                () -> new WatchedFile<>(path, KeyFileReader.MAX_MEGABYTES, new KeyFileReader()::read))))
                .file();
        sources.add(
                new Source(setup.components().get(Issuers.class).termsOf(issuer).build(), file));
        setup.registry().fileFailures.put(issuer.name(), file::failure);
        setup.components()
                .get(Revocations.class)
                .add(
                        issuer.name(),
                        session -> file.value().containsKey(session.id())
                                ? null
                                : invalid().ofIssuer(issuer.name()));
    }

    /**
     * Throws a refusal unless the key is good.
     *
     * @param preferred the issuers that count first, if several list the key
     */
    VerifiedIdentity verify(String key, List<String> preferred, Checklist checks) {
        String id = KeyText.idOf(key);
        VerifiedIdentity found = null;
        for (Source source : sources) {
            ApiKey entry = source.file().value().get(id);
            if (entry != null
                    && (found == null
                            || (!preferred.contains(found.issuerName())
                                    && preferred.contains(source.issuer().name())))) {
                VerifiedIdentity caller = identify(key, entry, source.issuer(), checks);
                found = caller != null ? caller : found;
            }
        }
        if (found == null) {
            checks.note("API key", false, () -> "a key that an api-keys-file lists", () -> whyInvalid(id));
            throw invalid().because(whyInvalid(id));
        }
        return found;
    }

    /** Null unless the key has the entry's hash. Comparing hashes tells an observer nothing about the key, however long it takes. */
    private @Nullable VerifiedIdentity identify(String key, ApiKey entry, TrustedIssuer issuer, Checklist checks) {
        if (!Digest.of(key.getBytes(UTF_8)).equals(entry.hash())) {
            return null;
        }
        checks.note(
                "API key",
                true,
                () -> "a key that an api-keys-file lists",
                () -> "the key " + entry.id() + " of the issuer " + issuer.name());
        Listed listed = new Listed(issuer.name(), entry);
        long now = clock.millis();
        VerifiedIdentity known = checks == Checklist.NONE ? identities.getIfPresent(listed) : null;
        if (known != null && known.holdsAt(now)) {
            return known;
        }
        try {
            VerifiedIdentity caller = requireNonNull(entry.asSecret().verify(key, issuer, now, checks));
            identities.put(listed, caller);
            return caller;
        } catch (Refusal refusal) {
            throw refusal.ofIssuer(issuer.name()).because("it is the key " + entry.id());
        }
    }

    /** For the log and for {@code explain}. An ID that no file lists may be a mangled key's secret, so only its start is shown. */
    private String whyInvalid(String id) {
        if (id.isEmpty()) {
            return "text that is not of the form csk_<ID>_<secret>; send the whole key, with nothing around it";
        }
        return sources.stream().anyMatch(source -> source.file().value().containsKey(id))
                ? "the ID of the key " + id + " with a wrong secret"
                : "no key has the ID " + Json.quote(id.substring(0, Math.min(id.length(), 16)));
    }

    /** It is the same for an unknown ID and a wrong secret, so that a stranger cannot learn which IDs exist. */
    static Refusal invalid() {
        return new Refusal(Code.API_KEY_INVALID, "The API key is unknown, incomplete or revoked.");
    }
}
