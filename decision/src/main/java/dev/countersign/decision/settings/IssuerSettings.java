package dev.countersign.decision.settings;

import static java.util.Objects.requireNonNull;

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
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One entry of {@code countersign.issuers}.
 *
 * @param terms on which its tokens are accepted, once its keys are open
 * @param onlyForResources whether it has neither audiences nor required claims, and so opens no other route
 */
public record IssuerSettings(
        String name,
        String subjectPrefix,
        Identifiers identifiers,
        KeyOrigin keys,
        Function<KeySource, TrustedIssuer.Builder> terms,
        boolean onlyForResources,
        Dpop dpop,
        @Nullable IntrospectionSettings introspection,
        @Nullable LoginSettings login,
        @Nullable LogoutSettings logout,
        @Nullable FeedSettings feed) {

    private static final Logger log = LoggerFactory.getLogger(IssuerSettings.class);

    /** Whether a token's binding to a key is ignored, checked, or demanded. */
    public enum Dpop {
        OFF,
        ALLOWED,
        REQUIRED
    }

    static List<IssuerSettings> readAll(Section all, InternalSettings internal, boolean servicesAct) {
        Map<String, Section> sections = all.named();
        Subjects subjects = new Subjects(internal, servicesAct);
        Map<String, Identifiers> identifiers = new HashMap<>();
        sections.forEach((name, section) -> {
            section.withKeys(
                    "issuer",
                    "tenants",
                    "jwks-uri",
                    "key-file",
                    "secret",
                    "secret-file",
                    "allow-insecure-http",
                    "key-refresh",
                    "key-max-age",
                    "audiences",
                    "require",
                    "require-any",
                    "algorithms",
                    "types",
                    "clock-skew",
                    "subject-claim",
                    "subject-prefix",
                    "roles-claim",
                    "scopes-claim",
                    "copy-claims",
                    "allow-compressed",
                    "decryption-key-file",
                    "dpop",
                    "introspection",
                    "login",
                    "back-channel-logout",
                    "revocations");
            if (!name.matches("[a-z0-9-]+")) {
                throw section.wrong("an issuer's name may hold only lower-case letters, digits and dashes");
            }
            identifiers.put(name, subjects.claim(name, section));
        });
        List<IssuerSettings> issuers = new ArrayList<>();
        sections.forEach((name, section) -> issuers.add(
                read(name, section, requireNonNull(identifiers.get(name)), subjects.mapping(name, section))));
        return List.copyOf(issuers);
    }

    /** An issuer with no audience of its own must be of use for logins, or to some route with a resource. */
    static void checkAudiences(Section all, List<IssuerSettings> issuers, List<RouteSettings> routes) {
        for (IssuerSettings issuer : issuers) {
            if (issuer.onlyForResources()
                    && issuer.login() == null
                    && routes.stream()
                            .map(RouteSettings::rule)
                            .noneMatch(rule -> rule.resource() != null
                                    && rule.issuersAmong(issuers).contains(issuer))) {
                throw all.at(issuer.name())
                        .at("audiences")
                        .wrong("it is missing, so tokens meant for any other service would pass; add"
                                + " your API's audience or, if the tokens have no aud, claims under require");
            }
        }
    }

    /** Where a client can get its tokens: the first URL among the spellings, for each listed tenant. */
    public List<String> authorizationServers() {
        return identifiers.spellings().stream()
                .filter(spelling -> spelling.matches("https?://.+"))
                .limit(1)
                .flatMap(url -> new Identifiers(List.of(url), identifiers.tenants()).inFull().stream())
                .toList();
    }

    private static IssuerSettings read(String name, Section section, Identifiers identifiers, ClaimMapping mapping) {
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
        LoginSettings login = LoginSettings.read(section, identifiers);
        return new IssuerSettings(
                name,
                mapping.subjectPrefix(),
                identifiers,
                origin,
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
                audiences.isEmpty() && required.isEmpty(),
                // YAML reads a bare off as false.
                "false".equals(section.at("dpop").text())
                        ? Dpop.OFF
                        : section.value("dpop").choice(Dpop.OFF),
                IntrospectionSettings.read(section, identifiers),
                login,
                LogoutSettings.read(section, login),
                FeedSettings.read(section, skew));
    }

    /** A variable that is never filled in would refuse every token. */
    private static Map<String, List<String>> required(Section section, Identifiers identifiers) {
        Map<String, List<String>> claims = DistinguishedNames.requiredClaims(section);
        for (String variable : AccessRule.variablesIn(claims)) {
            boolean isTenant = Identifiers.TENANT.equals("{" + variable + "}");
            if (isTenant && !identifiers.hasTenants()) {
                log.warn("{} has {tenant}, which issuer lacks, so it is compared as it is written", section.key());
            }
            if (!isTenant && identifiers.hasTenants()) {
                throw section.wrong("{" + variable + "} means nothing here; write {tenant}");
            }
        }
        return claims;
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
