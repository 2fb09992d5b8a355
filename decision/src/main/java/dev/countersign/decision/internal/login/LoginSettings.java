package dev.countersign.decision.internal.login;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.internal.outbound.Discovery;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.tokens.verify.Identifiers;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The client as which the gateway logs browsers in at an issuer.
 *
 * @param label the issuer's name on our pages
 * @param idTokenHint whether a logout may pass the ID token through the browser
 * @param allRoutes whether its sessions also open the routes that have no {@code login}
 * @param userInfo whether claims are also read from the issuer's UserInfo endpoint
 */
record LoginSettings(
        Discovery discovery,
        String label,
        String clientId,
        String clientSecret,
        List<String> scopes,
        IdentityFrom identityFrom,
        Duration idleTimeout,
        Duration maxLifetime,
        boolean idTokenHint,
        boolean userInfo,
        boolean allRoutes,
        LoginParameters parameters) {
    private static final String OPENID = "openid";

    /** The token whose claims say who is calling. */
    enum IdentityFrom {
        ID_TOKEN,
        ACCESS_TOKEN
    }

    static @Nullable LoginSettings read(String name, Section issuer, Identifiers identifiers) {
        Section section = issuer.at("login")
                .withKeys(
                        "client-id",
                        "client-secret",
                        "scopes",
                        "identity-from",
                        "idle-timeout",
                        "max-lifetime",
                        "id-token-hint",
                        "label",
                        "userinfo",
                        "all-routes",
                        "back-channel-logout",
                        "parameters",
                        "logout-parameters");
        if (!section.isSet()) {
            return null;
        }
        Discovery discovery = Discovery.of(issuer, identifiers);
        if (discovery == null) {
            throw section.wrong("it needs an issuer that is a URL, at which its endpoints can be discovered");
        }
        IdentityFrom identityFrom = section.value("identity-from").choice(IdentityFrom.ID_TOKEN);
        checkAudiences(issuer, identityFrom);
        checkTokenKind(issuer, identityFrom);
        Duration least = Duration.ofSeconds(1);
        return new LoginSettings(
                discovery,
                requireNonNullElse(section.at("label").text(), name),
                section.at("client-id").required(),
                section.at("client-secret").required(),
                Stream.concat(Stream.of(OPENID), section.value("scopes").words().stream())
                        .distinct()
                        .toList(),
                identityFrom,
                section.value("idle-timeout").duration(Duration.ofMinutes(30), least),
                section.value("max-lifetime").duration(Duration.ofHours(12), least),
                section.value("id-token-hint").flag(),
                section.value("userinfo").flag(),
                section.value("all-routes").flag(),
                LoginParameters.read(section));
    }

    /** Required claims stand in for audiences. Those that are meant to pick people would let in any client's tokens. */
    private static void checkAudiences(Section issuer, IdentityFrom identityFrom) {
        Section require = issuer.atButNot("require", "require-any");
        boolean namesAClient =
                Stream.of("client_id", "azp", "appid", "cid").anyMatch(require.byLiteralName(true)::containsKey);
        if (issuer.at("audiences").isSet() || namesAClient) {
            return;
        }
        if (require.isSet()) {
            throw issuer.at("audiences")
                    .wrong(
                            "it is missing, so any client's bearer token that meets require would pass; add your API's audience");
        }
        if (identityFrom == IdentityFrom.ACCESS_TOKEN) {
            throw issuer.at("audiences")
                    .wrong("it is missing, and login.identity-from needs it; add the access tokens' audience");
        }
    }

    /** Keycloak and Cognito mark their access tokens with these claims, so none of their ID tokens could pass. */
    private static void checkTokenKind(Section issuer, IdentityFrom identityFrom) {
        Map<String, List<String>> required =
                issuer.atButNot("require", "require-any").byLiteralName(true);
        if (identityFrom == IdentityFrom.ID_TOKEN
                && (List.of("Bearer").equals(required.get("typ"))
                        || List.of("access").equals(required.get("token_use")))) {
            throw issuer.at("login")
                    .at("identity-from")
                    .wrong("require admits only access tokens, so every login would fail; set it to access-token");
        }
    }

    @Override
    public String toString() {
        return "login as " + clientId;
    }
}
