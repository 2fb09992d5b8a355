package dev.countersign.auth.keys;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.settings.Settings;
import dev.countersign.tokens.keys.SigningKeys;
import dev.countersign.tokens.problem.RequestIds;
import dev.countersign.tokens.sign.TokenSigner;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** Signs access tokens in the form of RFC 9068. */
@Component
public final class AccessTokens {
    public static final String TYPE = "at+jwt";

    private final SigningKeys keys;
    private final Settings settings;
    private final Clock clock;

    public record Signed(String text, Duration lifetime, Instant expiresAt) {
        @Override
        public String toString() {
            return "access token until " + expiresAt;
        }
    }

    AccessTokens(SigningKeys keys, Settings settings, Clock clock) {
        this.keys = keys;
        this.settings = settings;
        this.clock = clock;
    }

    /** The token does not outlive the session, so a session that runs out needs no revocation to end. */
    public Signed sign(Account account, UUID session, Duration sessionRemaining, @Nullable ClientGrant grant) {
        Settings.AccessToken token = settings.accessToken();
        long seconds = Math.min(token.lifetime().toSeconds(), sessionRemaining.toSeconds());
        long now = clock.instant().getEpochSecond();
        Map<String, Object> claims = new LinkedHashMap<>();
        claims.put("iss", token.issuer());
        claims.put("aud", token.audience());
        claims.put("sub", account.id().toString());
        claims.put("client_id", settings.issuerName());
        claims.put("roles", account.roles());
        claims.put("sid", session.toString());
        claims.put("iat", now);
        claims.put("exp", now + seconds);
        claims.put("jti", RequestIds.create());
        if (grant != null) {
            claims.put("iss", settings.issuer());
            claims.put("aud", requireNonNullElse(grant.resource(), token.audience()));
            claims.put("client_id", grant.clientId());
            claims.put("auth_time", grant.authenticatedAt().getEpochSecond());
            if (!grant.scope().isEmpty()) {
                claims.put("scope", grant.scope());
            }
        }
        return new Signed(
                TokenSigner.sign(keys.current(), TYPE, claims),
                Duration.ofSeconds(seconds),
                Instant.ofEpochSecond(now + seconds));
    }
}
