package dev.countersign.auth.oauth;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.countersign.auth.keys.AccessTokens;
import dev.countersign.auth.settings.Settings;
import dev.countersign.auth.settings.WhenProviderIsOn;
import dev.countersign.tokens.keys.SigningKeys;
import io.jsonwebtoken.Claims;
import io.jsonwebtoken.JwtException;
import io.jsonwebtoken.JwtParser;
import io.jsonwebtoken.Jwts;
import io.jsonwebtoken.security.Jwk;
import io.jsonwebtoken.security.Jwks;
import java.security.Key;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Reads the tokens that this provider has signed, when a client brings one back. */
@Component
@Conditional(WhenProviderIsOn.class)
public final class OwnTokens {
    /** A logout may name an ID token that expired long ago, so the caller judges the expiry. */
    private static final long ANY_AGE_SECONDS = Duration.ofDays(3650).toSeconds();

    private static final int MAX_LENGTH = 32 * 1024;

    private final JwtParser parser;
    private final Clock clock;

    /** What a token says. Its session may have ended since. */
    public record Token(UUID account, UUID session, String clientId, List<String> scope, boolean expired) {}

    OwnTokens(SigningKeys keys, Settings settings, Clock clock) {
        this.clock = clock;
        this.parser = Jwts.parser()
                .keyLocator(header ->
                        Jwks.setParser().build().parse(new String(keys.publicKeys(), UTF_8)).getKeys().stream()
                                .filter(key -> key.getId().equals(header.get("kid")))
                                .<Key>map(Jwk::toKey)
                                .findAny()
                                .orElse(null))
                .requireIssuer(settings.issuer())
                .clockSkewSeconds(ANY_AGE_SECONDS)
                .build();
    }

    /** Empty for anything but one of our ID tokens. */
    public Mono<Token> idToken(@Nullable String text) {
        return read(text, IdTokens.TYPE);
    }

    /** Empty for anything but an access token that one of the clients got from us. */
    Mono<Token> accessToken(@Nullable String text) {
        return read(text, AccessTokens.TYPE);
    }

    /** Off the event loop, since the library may load its parts from the jar. */
    private Mono<Token> read(@Nullable String text, String type) {
        if (text == null || text.length() > MAX_LENGTH || !text.contains(".")) {
            return Mono.empty();
        }
        return Mono.fromSupplier(() -> parser.parseSignedClaims(text))
                .subscribeOn(Schedulers.boundedElastic())
                .onErrorComplete(
                        failure -> failure instanceof JwtException || failure instanceof IllegalArgumentException)
                .filter(signed -> type.equals(signed.getHeader().getType()))
                .map(signed -> token(signed.getPayload()));
    }

    private Token token(Claims claims) {
        return new Token(
                UUID.fromString(claims.getSubject()),
                UUID.fromString(claims.get("sid", String.class)),
                requireNonNullElse(
                        claims.get("client_id", String.class),
                        claims.getAudience().iterator().next()),
                List.of(requireNonNullElse(claims.get("scope", String.class), "")
                        .split(" ", -1)),
                !claims.getExpiration().toInstant().isAfter(clock.instant()));
    }
}
