package dev.countersign.auth.oauth;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.keys.ClientGrant;
import dev.countersign.auth.sessions.Grants;
import dev.countersign.auth.settings.Settings;
import dev.countersign.auth.settings.WhenProviderIsOn;
import dev.countersign.tokens.keys.SigningKeys;
import dev.countersign.tokens.sign.TokenSigner;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;

/** Signs ID tokens (OpenID Connect Core 1.0, section 2). */
@Component
@Conditional(WhenProviderIsOn.class)
final class IdTokens {
    static final String TYPE = "JWT";

    private final SigningKeys keys;
    private final String issuer;

    IdTokens(SigningKeys keys, Settings settings) {
        this.keys = keys;
        this.issuer = settings.issuer();
    }

    /** It has the times of the access token, so a revocation of the session covers both. */
    String sign(Grants.Issued beside, ClientGrant grant, @Nullable String nonce) {
        long expiry = beside.access().expiresAt().getEpochSecond();
        Map<String, Object> claims = about(beside.account(), grant::includes);
        claims.put("iss", issuer);
        claims.put("aud", grant.clientId());
        claims.put("sid", beside.lease().session().toString());
        claims.put("auth_time", grant.authenticatedAt().getEpochSecond());
        claims.put("iat", expiry - beside.access().lifetime().toSeconds());
        claims.put("exp", expiry);
        if (nonce != null) {
            claims.put("nonce", nonce);
        }
        return TokenSigner.sign(keys.current(), TYPE, claims);
    }

    /** What a client with these scopes may know of a person, from the ID token and from UserInfo alike. */
    static Map<String, Object> about(Account account, Predicate<String> hasScope) {
        Map<String, Object> claims = new LinkedHashMap<>();
        claims.put("sub", account.id().toString());
        claims.put("roles", account.roles());
        if (hasScope.test("profile")) {
            String first = requireNonNullElse(account.firstName(), "");
            String last = requireNonNullElse(account.lastName(), "");
            claims.put("name", (first + " " + last).strip());
            claims.put("given_name", first);
            claims.put("family_name", last);
            claims.values().removeIf(""::equals);
        }
        if (hasScope.test("email")) {
            claims.put("email", account.email());
            claims.put("email_verified", false);
        }
        return claims;
    }
}
