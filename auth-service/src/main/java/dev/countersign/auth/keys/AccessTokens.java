package dev.countersign.auth.keys;

import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.accounts.Role;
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
import org.springframework.stereotype.Component;

/** Signs access tokens in the form of RFC 9068. */
@Component
public final class AccessTokens {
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
    public Signed sign(Account account, UUID session, Duration sessionRemaining) {
        Settings.AccessToken token = settings.accessToken();
        long seconds = Math.min(token.lifetime().toSeconds(), sessionRemaining.toSeconds());
        long now = clock.instant().getEpochSecond();
        Map<String, Object> claims = new LinkedHashMap<>();
        claims.put("iss", token.issuer());
        claims.put("aud", token.audience());
        claims.put("sub", account.id().toString());
        claims.put("client_id", settings.issuerName());
        claims.put("roles", Role.names(account.roles()));
        claims.put("sid", session.toString());
        claims.put("iat", now);
        claims.put("exp", now + seconds);
        claims.put("jti", RequestIds.create());
        return new Signed(
                TokenSigner.sign(keys.current(), "at+jwt", claims),
                Duration.ofSeconds(seconds),
                Instant.ofEpochSecond(now + seconds));
    }
}
