package dev.countersign.decision.internal.issuer;

import static java.util.Objects.requireNonNull;

import dev.countersign.decision.internal.introspection.IntrospectionSettings;
import dev.countersign.decision.internal.mint.InternalSettings;
import dev.countersign.decision.internal.outbound.IssuerAccess;
import dev.countersign.decision.internal.settings.RequiredClaims;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.settings.SettingsException;
import dev.countersign.tokens.keys.Algorithms;
import dev.countersign.tokens.keys.DecryptionKeys;
import dev.countersign.tokens.keys.KeySource;
import dev.countersign.tokens.keys.SmallFiles;
import dev.countersign.tokens.verify.ClaimMapping;
import dev.countersign.tokens.verify.Identifiers;
import dev.countersign.tokens.verify.TrustedIssuer;
import java.nio.file.Path;
import java.security.Key;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One entry of {@code countersign.issuers}.
 *
 * @param terms on which its tokens are accepted, once its keys are open
 * @param onlyForResources whether it has neither audiences nor required claims, and so opens no other route
 * @param ofWorkloads whether its tokens prove some service
 */
public record IssuerSettings(
        String name,
        String subjectPrefix,
        Identifiers identifiers,
        KeyOrigin keys,
        IssuerAccess access,
        Function<KeySource, TrustedIssuer.Builder> terms,
        Duration clockSkew,
        boolean onlyForResources,
        boolean ofWorkloads,
        boolean hasLogin,
        Dpop dpop,
        @Nullable IntrospectionSettings introspection) {
    public static final String KEYS =
            "issuer tenants jwks-uri key-file secret secret-file allow-insecure-http key-refresh key-max-age audiences"
                    + " require require-any algorithms types clock-skew subject-claim subject-prefix roles-claim role-map scopes-claim"
                    + " copy-claims allow-compressed decryption-key-file dpop introspection discovery-uri ca-file bearer-file";

    private static final Logger log = LoggerFactory.getLogger(IssuerSettings.class);

    /** Whether a token's binding to a key is ignored, checked, or demanded. */
    public enum Dpop {
        OFF,
        ALLOWED,
        REQUIRED
    }

    public static List<IssuerSettings> readAll(
            Section root, List<String> knownKeys, List<String> withoutTokens, InternalSettings internal) {
        Map<String, Section> sections = root.at("issuers").named();
        Collection<Section> services = root.at("services").named().values();
        List<@Nullable String> ofWorkloads = services.stream()
                .map(service -> service.at("workload").at("issuer").text())
                .toList();
        Subjects subjects = new Subjects(internal, /* servicesAct= */ !services.isEmpty());
        Map<String, Identifiers> identifiers = new HashMap<>();
        sections.forEach((name, section) -> {
            String kind = withoutTokens.stream()
                    .filter(key -> section.at(key).isSet())
                    .findFirst()
                    .orElse(null);
            section.withKeys(
                    kind == null
                            ? Stream.concat(knownKeys.stream(), withoutTokens.stream())
                                    .toList()
                            : List.of(kind, "subject-prefix", "allow"));
            if (!name.matches("[a-z0-9-]+")) {
                throw section.wrong("an issuer's name may hold only lower-case letters, digits and dashes");
            }
            identifiers.put(name, subjects.claim(name, section, /* hasTokens= */ kind == null));
        });
        List<IssuerSettings> issuers = new ArrayList<>();
        sections.forEach((name, section) -> {
            Identifiers own = requireNonNull(identifiers.get(name));
            ClaimMapping mapping = subjects.mapping(name, section);
            issuers.add(
                    own.equals(Identifiers.NONE)
                            ? withoutTokens(name, section, mapping)
                            : read(name, section, own, mapping, ofWorkloads.contains(name)));
        });
        return List.copyOf(issuers);
    }

    /** False for an issuer of some other kind of credential, which a mechanism verifies. */
    public boolean hasTokens() {
        return !identifiers.equals(Identifiers.NONE);
    }

    /** Every pod of a cluster can get a workload's token, and a customer's key is meant for one API. */
    public boolean opensOnlyRoutesThatNameIt() {
        return ofWorkloads || !hasTokens();
    }

    /** Its mechanism gives each caller the standard claims: {@code sub}, {@code roles} and {@code scope}. */
    private static IssuerSettings withoutTokens(String name, Section section, ClaimMapping ofSubjects) {
        ClaimMapping mapping = new ClaimMapping(
                "sub",
                ofSubjects.subjectPrefix(),
                ofSubjects.foreignPrefixes(),
                List.of(List.of("roles")),
                Map.of(),
                List.of(),
                claim -> false);
        return new IssuerSettings(
                name,
                mapping.subjectPrefix(),
                Identifiers.NONE,
                KeyOrigin.NONE,
                IssuerAccess.read(section),
                keys -> TrustedIssuer.named(name, List.of(), keys)
                        .clockSkew(Duration.ZERO)
                        .mapping(mapping),
                Duration.ZERO,
                /* onlyForResources= */ false,
                /* ofWorkloads= */ false,
                /* hasLogin= */ false,
                Dpop.OFF,
                null);
    }

    /** Where a client can get its tokens: the first URL among the spellings, for each listed tenant. */
    public List<String> authorizationServers() {
        return identifiers.spellings().stream()
                .filter(spelling -> spelling.matches("https?://.+"))
                .limit(1)
                .flatMap(url -> new Identifiers(List.of(url), identifiers.tenants()).inFull().stream())
                .toList();
    }

    private static IssuerSettings read(
            String name, Section section, Identifiers identifiers, ClaimMapping mapping, boolean ofWorkloads) {
        List<String> audiences = section.at("audiences").list();
        Map<String, List<String>> required = required(section.atButNot("require", "require-any"), identifiers);
        List<List<String>> requiredAny = section.at("require-any").lists();
        KeyOrigin origin = KeyOrigin.read(name, section, identifiers);
        List<String> algorithms = algorithms(section.at("algorithms"), origin.algorithms());
        List<String> types = section.at("types").list();
        Duration skew = section.value("clock-skew").duration(Duration.ofSeconds(30), Duration.ZERO);
        boolean compressed = section.value("allow-compressed").flag();
        Section decryption = section.at("decryption-key-file");
        List<Key> decryptionKeys = decryption.isSet()
                ? SettingsException.blaming(
                        decryption.key(),
                        () -> DecryptionKeys.fromFile(SmallFiles.read(Path.of(decryption.required()))))
                : List.of();

        return new IssuerSettings(
                name,
                mapping.subjectPrefix(),
                identifiers,
                origin,
                IssuerAccess.read(section),
                keys -> TrustedIssuer.named(name, identifiers.spellings(), keys)
                        .tenants(identifiers.tenants())
                        .requireAny(requiredAny)
                        .algorithms(algorithms)
                        .types(types)
                        .audiences(audiences)
                        .require(required)
                        .clockSkew(skew)
                        .mapping(mapping)
                        .allowCompressed(compressed)
                        .decryptionKeys(decryptionKeys),
                skew,
                audiences.isEmpty() && required.isEmpty(),
                ofWorkloads,
                section.at("login").isSet(),
                // YAML reads a bare off as false.
                "false".equals(section.at("dpop").text())
                        ? Dpop.OFF
                        : section.value("dpop").choice(Dpop.OFF),
                IntrospectionSettings.read(section, identifiers));
    }

    /** A variable that is never filled in would refuse every token. */
    private static Map<String, List<String>> required(Section section, Identifiers identifiers) {
        RequiredClaims claims = RequiredClaims.read(section);
        for (String variable : claims.variables()) {
            boolean isTenant = Identifiers.TENANT.equals("{" + variable + "}");
            if (isTenant && !identifiers.hasTenants()) {
                log.warn("{} has {tenant}, which issuer lacks, so it is compared as it is written", section.key());
            }
            if (!isTenant && identifiers.hasTenants()) {
                throw section.wrong("{" + variable + "} means nothing here; write {tenant}");
            }
        }
        return claims.values();
    }

    private static List<String> algorithms(Section section, List<String> possible) {
        List<String> chosen = new ArrayList<>();
        for (String written : section.list()) {
            chosen.add(possible.stream()
                    .filter(Algorithms.canonical(written)::equalsIgnoreCase)
                    .findFirst()
                    .orElseThrow(() -> section.wrong(written + " is unknown, or this issuer's keys are too weak for it"
                            + " or of another kind; choose from " + possible)));
        }
        return chosen.isEmpty() ? possible : chosen;
    }
}
