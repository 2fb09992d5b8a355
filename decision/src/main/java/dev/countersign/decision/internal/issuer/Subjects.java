package dev.countersign.decision.internal.issuer;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.internal.mint.InternalSettings;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.settings.Value;
import dev.countersign.tokens.verify.ClaimMapping;
import dev.countersign.tokens.verify.Identifiers;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.util.StringUtils;

/** Reads whom each issuer's tokens name, so that no two issuers or tenants can name the same caller. */
final class Subjects {
    private static final Logger log = LoggerFactory.getLogger(Subjects.class);

    /** Claims that mean something to a service. Copying one would let an issuer speak for the gateway. */
    private static final Set<String> NEVER_COPIED =
            Set.of("iss", "aud", "sub", "idp", "client_id", "roles", "scope", "scp", "sid", "iat", "nbf", "jti", "exp");

    private final Map<String, String> prefixes = new HashMap<>(Map.of(
            InternalSettings.OWN_NAME,
            InternalSettings.OWN_NAME + "|",
            InternalSettings.SERVICES,
            InternalSettings.SERVICES + "|"));
    private final Map<String, String> owners = new HashMap<>();
    private final boolean servicesAct;

    /** Where services act for callers, {@code act} is the gateway's claim too, or an issuer could name an actor. */
    Subjects(InternalSettings internal, boolean servicesAct) {
        this.servicesAct = servicesAct;
        owners.put(internal.issuer(), "the gateway's own tokens, which must never come back in");
    }

    /** Takes an issuer's prefix and identifiers, unless another has them. */
    Identifiers claim(String name, Section issuer, boolean hasTokens) {
        prefixes.put(name, prefix(name, issuer.at("subject-prefix")));
        Identifiers identifiers = hasTokens ? identifiers(issuer) : Identifiers.NONE;
        for (String identifier : identifiers.inFull().isEmpty() ? identifiers.spellings() : identifiers.inFull()) {
            String owner = owners.put(identifier, "issuer " + name);
            if (owner != null) {
                throw issuer.at("issuer").wrong(identifier + " is already the issuer of " + owner);
            }
        }
        return identifiers;
    }

    private static Identifiers identifiers(Section issuer) {
        Section section = issuer.at("issuer");
        Section tenants = issuer.at("tenants");
        List<String> spellings = section.list();
        if (spellings.isEmpty()) {
            throw section.wrong("it is missing; add the exact value of the tokens' iss claim");
        }
        if (spellings.stream()
                .anyMatch(spelling -> spelling.toLowerCase(Locale.ROOT).contains("{tenantid}"))) {
            String problem = "{tenantid} is in Microsoft's metadata and in no token; write {tenant}, and set tenants";
            // Without tenants, it may be a spelling that is there only to let that metadata pass.
            if (tenants.isSet()) {
                throw section.wrong(problem);
            }
            log.warn("{}: {}", section.key(), problem);
        }
        if (spellings.stream().noneMatch(spelling -> spelling.contains(Identifiers.TENANT))) {
            if (tenants.isSet()) {
                throw tenants.wrong("it needs {tenant} in issuer, where the tokens' iss has the tenant");
            }
            return new Identifiers(spellings, List.of());
        }
        if (!spellings.stream()
                .allMatch(spelling -> StringUtils.countOccurrencesOf(spelling, Identifiers.TENANT) == 1)) {
            throw section.wrong("each spelling must have {tenant} once, or none may have it");
        }
        if (!tenants.isSet()) {
            throw tenants.wrong("it is missing; list the tenants that may get in, or write any");
        }
        List<String> listed = tenants.list().stream().distinct().toList();
        if (listed.size() == 1 && listed.get(0).equalsIgnoreCase("any")) {
            return new Identifiers(spellings, List.of());
        }
        if (listed.contains("any") || !listed.stream().allMatch(Identifiers::isTenant)) {
            throw tenants.wrong("it must be any, or a list of names with up to 128 letters, digits and . _ ~ -");
        }
        return new Identifiers(spellings, listed);
    }

    private String prefix(String name, Section section) {
        String prefix = section.isSet() ? section.textOrEmpty() : name + "|";
        prefixes.forEach((other, theirs) -> {
            boolean bothNamed = !prefix.isEmpty() && !theirs.isEmpty();
            if (prefix.equals(theirs) || (bothNamed && (prefix.startsWith(theirs) || theirs.startsWith(prefix)))) {
                throw section.wrong("its subjects could be mistaken for those of " + other
                        + "; only one issuer may have an empty prefix, and no prefix may start with another");
            }
        });
        return prefix;
    }

    /** Once every issuer has made its {@link #claim}. */
    ClaimMapping mapping(String name, Section issuer) {
        String prefix = requireNonNull(prefixes.get(name));
        Set<String> copied =
                new HashSet<>(issuer.at("copy-claims").unlessEmpty().list());
        if (copied.removeIf(claim -> NEVER_COPIED.contains(claim) || (servicesAct && claim.equals("act")))) {
            log.warn(
                    "{} names claims that the gateway sets itself; those are not copied",
                    issuer.at("copy-claims").key());
        }
        List<List<String>> roles = issuer.at("roles-claim").unlessEmpty().lists();
        for (List<String> path : roles) {
            if (path.size() == 1 && path.get(0).matches("[\\w-]+(\\.[\\w-]+)+")) {
                log.warn(
                        "{} is one claim with dots in its name; for a nested claim write [{}]",
                        issuer.at("roles-claim").key(),
                        path.get(0).replace(".", ", "));
            }
        }
        return new ClaimMapping(
                requireNonNullElse(issuer.at("subject-claim").text(), "sub"),
                prefix,
                prefixes.values().stream()
                        .filter(other -> prefix.isEmpty() && !other.isEmpty())
                        .toList(),
                roles,
                roleMap(issuer.at("role-map"), !roles.isEmpty()),
                issuer.at("scopes-claim").list(),
                copied::contains);
    }

    /** The configuration lists the values for each role, and a token needs the roles for each value. */
    private static Map<String, List<String>> roleMap(Section section, boolean hasRolesClaim) {
        if (section.isSet() && !hasRolesClaim) {
            throw section.wrong("it needs roles-claim, the claim whose values it maps, such as groups");
        }
        Map<String, List<String>> byValue = new HashMap<>();
        section.byLiteralName(true)
                .forEach((role, values) -> Value.literals(section.key() + "." + role, values)
                        .forEach(value -> byValue.computeIfAbsent(value, first -> new ArrayList<>())
                                .add(role)));
        return byValue;
    }
}
