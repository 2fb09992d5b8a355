package dev.countersign.decision.internal.login;

import dev.countersign.decision.internal.outbound.Discovery;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.tokens.keys.KeyAddresses;
import dev.countersign.tokens.verify.Identifiers;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The client as which the gateway logs browsers in at an issuer.
 *
 * @param idTokenHint whether a logout may pass the ID token through the browser
 */
record LoginSettings(
        Discovery discovery,
        String clientId,
        String clientSecret,
        List<String> scopes,
        IdentityFrom identityFrom,
        Duration idleTimeout,
        Duration maxLifetime,
        boolean idTokenHint) {
    private static final String OPENID = "openid";

    /** The token whose claims say who is calling. */
    enum IdentityFrom {
        ID_TOKEN,
        ACCESS_TOKEN
    }

    static @Nullable LoginSettings read(Section issuer, Identifiers identifiers) {
        Section section = issuer.at("login")
                .withKeys(
                        "client-id",
                        "client-secret",
                        "scopes",
                        "identity-from",
                        "idle-timeout",
                        "max-lifetime",
                        "id-token-hint");
        if (!section.isSet()) {
            return null;
        }
        Discovery discovery = Discovery.of(issuer, identifiers);
        if (discovery == null) {
            throw section.wrong("it needs an issuer that is a URL, at which its endpoints can be discovered");
        }
        IdentityFrom identityFrom = section.value("identity-from").choice(IdentityFrom.ID_TOKEN);
        checkAudiences(issuer, identityFrom);
        Duration least = Duration.ofSeconds(1);
        return new LoginSettings(
                discovery,
                section.at("client-id").required(),
                section.at("client-secret").required(),
                Stream.concat(Stream.of(OPENID), section.value("scopes").words().stream())
                        .distinct()
                        .toList(),
                identityFrom,
                section.value("idle-timeout").duration(Duration.ofMinutes(30), least),
                section.value("max-lifetime").duration(Duration.ofHours(12), least),
                section.value("id-token-hint").flag());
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

    /** Browsers keep a secure cookie only from https, and must come back to where they got it. */
    static void checkPublicUrl(Section section, @Nullable String url) {
        if (url == null) {
            throw section.wrong(
                    "it is missing, and login needs it; add the URL that browsers use, such as https://app.example");
        }
        if (!KeyAddresses.isSecure(URI.create(url))) {
            throw section.wrong(
                    "login needs https, or anyone on the way could take the session; only loopback may be plain http");
        }
    }

    @Override
    public String toString() {
        return "login as " + clientId;
    }
}
