package dev.countersign.decision.settings;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.util.StringUtils;

/**
 * Who may use a route.
 *
 * @param issuers any one of these; none means all
 * @param roles any one of these
 * @param scopes all of these
 * @param claims each must have, or hold, one of its values; <code>{name}</code> stands for a variable of the route
 * @param resource what its tokens must be for, in place of their issuer's audiences
 * @param login the issuer at which browsers log in
 * @param passesAuthorization whether the service gets the client's own {@code Authorization}, unless it holds a token
 */
public record AccessRule(
        Access access,
        List<String> issuers,
        List<String> roles,
        List<String> scopes,
        Map<String, List<String>> claims,
        @Nullable Resource resource,
        @Nullable String login,
        TokenCarriers carriers,
        boolean passesAuthorization) {
    /** A valid token of any issuer. */
    public static final AccessRule DEFAULT = new AccessRule(
            Access.AUTHENTICATED, List.of(), List.of(), List.of(), Map.of(), null, null, TokenCarriers.NONE, false);

    private static final Pattern VARIABLE = Pattern.compile("\\{([^{}]*)}");

    /** Whether a token is needed, checked if there is one, or ignored. */
    public enum Access {
        AUTHENTICATED,
        OPTIONAL,
        PUBLIC
    }

    static AccessRule read(Section route, List<IssuerSettings> configured) {
        Access access = route.value("access").choice(Access.AUTHENTICATED);
        List<String> pointless = switch (access) {
            case AUTHENTICATED -> List.of();
            case OPTIONAL -> List.of("roles", "scopes", "require");
            case PUBLIC -> List.of("roles", "scopes", "require", "issuers", "resource", "login");
        };
        for (String key : pointless) {
            if (route.at(key).isSet()) {
                throw route.at(key)
                        .wrong("it protects nothing, since access: "
                                + route.at("access").text() + " lets anyone in; remove one of the two");
            }
        }
        boolean passesAuthorization = route.value("pass-authorization").flag();
        if (passesAuthorization && access != Access.PUBLIC) {
            throw route.at("pass-authorization")
                    .wrong("it needs access: public, since elsewhere Authorization carries the internal token");
        }
        List<String> names = configured.stream().map(IssuerSettings::name).toList();
        List<String> issuers = route.at("issuers").list();
        for (String issuer : issuers) {
            if (!names.contains(issuer)) {
                throw route.at("issuers").wrong("there is no issuer named " + issuer + "; choose from " + names);
            }
        }
        if (access != Access.PUBLIC) {
            checkIntrospection(route.at("issuers"), issuers, configured);
        }
        return new AccessRule(
                access,
                issuers,
                DistinguishedNames.warnIfSplit(
                        route.at("roles").key(), route.at("roles").list()),
                scopes(route.at("scopes")),
                DistinguishedNames.requiredClaims(route.at("require")),
                Resource.read(route.at("resource")),
                login(route, issuers, configured),
                TokenCarriers.read(route.at("token")),
                passesAuthorization);
    }

    static List<String> scopes(Section section) {
        return section.list().stream()
                .flatMap(entry -> Arrays.stream(StringUtils.tokenizeToStringArray(entry, " ")))
                .toList();
    }

    private static @Nullable String login(Section route, List<String> named, List<IssuerSettings> configured) {
        Section section = route.at("login");
        String name = section.text();
        if (name == null) {
            return null;
        }
        if (configured.stream().noneMatch(issuer -> issuer.name().equals(name) && issuer.login() != null)) {
            throw section.wrong(
                    "no issuer named " + name + " has login; add login.client-id and client-secret to that issuer");
        }
        if (!named.isEmpty() && !named.contains(name)) {
            throw section.wrong("the route's issuers would refuse everyone who logs in; add " + name + " to them");
        }
        if (route.at("resource").isSet()) {
            throw section.wrong("a route with resource takes only tokens for that resource; remove one of the two");
        }
        return name;
    }

    /** An opaque token does not say whose it is, and an issuer that is shown another's token could use it. */
    private static void checkIntrospection(Section section, List<String> named, List<IssuerSettings> configured) {
        List<String> asked = configured.stream()
                .filter(issuer -> issuer.introspection() != null)
                .map(IssuerSettings::name)
                .filter(name -> named.isEmpty() || named.contains(name))
                .toList();
        if (asked.size() > 1) {
            throw section.wrong("an opaque token is shown to one issuer only, and " + asked
                    + " all have introspection; list this route's issuers, with at most one of them");
        }
    }

    /** Those that it names, in its order; else all. */
    public List<IssuerSettings> issuersAmong(List<IssuerSettings> configured) {
        return issuers.isEmpty()
                ? configured
                : issuers.stream()
                        .flatMap(name -> configured.stream()
                                .filter(issuer -> issuer.name().equals(name)))
                        .toList();
    }

    /** The names in braces in its required values. */
    public List<String> variables() {
        return variablesIn(claims);
    }

    static List<String> variablesIn(Map<String, List<String>> claims) {
        return claims.values().stream()
                .flatMap(List::stream)
                .flatMap(value -> VARIABLE.matcher(value).results())
                .map(variable -> variable.group(1))
                .toList();
    }

    /** Whether some required value is this variable and nothing else. */
    boolean requiresJust(String variable) {
        return claims.values().stream().anyMatch(values -> values.contains("{" + variable + "}"));
    }

    /** A required value for one request. Null if it is just a variable that the request lacks: that accepts nothing. */
    public static @Nullable String filledIn(String value, Map<String, String> variables) {
        Matcher variable = VARIABLE.matcher(value);
        return variable.matches()
                ? variables.get(variable.group(1))
                : variable.replaceAll(
                        found -> Matcher.quoteReplacement(variables.getOrDefault(found.group(1), found.group())));
    }
}
