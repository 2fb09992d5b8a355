package dev.countersign.benchmarks;

import com.amazon.corretto.crypto.provider.AmazonCorrettoCryptoProvider;
import dev.countersign.tokens.Json;
import io.jsonwebtoken.JwtBuilder;
import io.jsonwebtoken.Jwts;
import io.jsonwebtoken.security.Jwks;
import io.jsonwebtoken.security.PrivateJwk;
import io.jsonwebtoken.security.SignatureAlgorithm;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.PrivateKey;
import java.security.Provider;
import java.time.Instant;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Signs numbered tokens, all of one length, with a throwaway key that is kept so that they serve the next run too. */
final class Issuer {
    static final String NAME = "https://issuer.example";
    static final int REVOKED_SESSIONS = 10_000;
    static final Provider NATIVE = AmazonCorrettoCryptoProvider.INSTANCE;

    private static final long ISSUED = 1_700_000_000L;
    private static final long EXPIRES = 4_000_000_000L;

    private final SignatureAlgorithm algorithm;
    private final PrivateJwk<?, ?, ?> jwk;
    private final PrivateKey key;

    Issuer(SignatureAlgorithm algorithm, Path folder) throws IOException {
        this.algorithm = algorithm;
        Path file = folder.resolve(algorithm.getId() + ".jwk");
        if (!Files.exists(file)) {
            KeyPair pair = algorithm.keyPair().build();
            Files.writeString(
                    file,
                    Jwks.UNSAFE_JSON(
                            Jwks.builder().keyPair(pair).idFromThumbprint().build()));
        }
        jwk = (PrivateJwk<?, ?, ?>) Jwks.parser().build().parse(Files.readString(file));
        try {
            key = (PrivateKey) KeyFactory.getInstance(jwk.getType(), NATIVE).translateKey(jwk.toKey());
        } catch (GeneralSecurityException e) {
            throw new Failure("The native crypto provider does not load here: " + e.getMessage() + ".");
        }
    }

    static byte[] keySet(Issuer... issuers) {
        var keys = List.of(issuers).stream().map(issuer -> new LinkedHashMap<>(issuer.jwk.toPublicJwk()));
        return Json.write(Map.of("keys", keys.toList()));
    }

    static String subject(long number) {
        return "user-" + digits(number);
    }

    static String revokedSession(long number) {
        return "revoked-" + digits(number);
    }

    String publicKeyPem() {
        byte[] encoded = jwk.toPublicJwk().toKey().getEncoded();
        String lines = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(encoded);
        return "-----BEGIN PUBLIC KEY-----\n" + lines + "\n-----END PUBLIC KEY-----\n";
    }

    /** What a client sends to a gateway. */
    String access(long number) {
        return claims(number).compact();
    }

    /** Good only with a proof by the key that has this thumbprint. */
    String bound(long number, String thumbprint) {
        return claims(number).claim("cnf", Map.of("jkt", thumbprint)).compact();
    }

    /** Issued now: a gateway that takes logouts refuses tokens that are older than the logouts that it keeps. */
    String recent(long number) {
        return claims(number).claim("iat", Instant.now().getEpochSecond()).compact();
    }

    /** What the gateway gets for a browser's login. */
    String id(long number, String nonce) {
        return claims(number)
                .claim("aud", "web")
                .claim("nonce", nonce)
                .claim("iat", Instant.now().getEpochSecond())
                .compact();
    }

    /** The logout token that ends the session of the tokens with this number. */
    String logout(long number) {
        long now = Instant.now().getEpochSecond();
        return session("logout+jwt", number)
                .claim("aud", "web")
                .claim("events", Map.of("http://schemas.openid.net/event/backchannel-logout", Map.of()))
                .claim("iat", now)
                .claim("exp", now + 120)
                .id("logout-" + digits(number))
                .compact();
    }

    String revoked() {
        return claims(0).claim("sid", revokedSession(REVOKED_SESSIONS - 1)).compact();
    }

    /** What a gateway sends to a service. Its typ is JWT, which Spring's resource server takes as it comes. */
    String internal(long number) {
        return claims(number)
                .issuer("https://countersign.internal")
                .claim("idp", "bench")
                .compact();
    }

    /** Right in everything but its signature, which is another token's, so that it costs a whole verification. */
    static String forged(String token, String other) {
        return token.substring(0, token.lastIndexOf('.')) + other.substring(other.lastIndexOf('.'));
    }

    private JwtBuilder claims(long number) {
        return session("JWT", number)
                .claim("aud", "api")
                .claim("client_id", "web")
                .claim("roles", List.of("USER"))
                .claim("scope", "read write")
                .claim("iat", ISSUED)
                .claim("exp", EXPIRES)
                .id("token-" + digits(number));
    }

    private JwtBuilder session(String type, long number) {
        return Jwts.builder()
                .header()
                .type(type)
                .keyId(jwk.getId())
                .and()
                .issuer(NAME)
                .subject(subject(number))
                .claim("sid", "session-" + digits(number))
                .provider(NATIVE)
                .signWith(key, algorithm);
    }

    private static String digits(long number) {
        return String.format(Locale.ROOT, "%012d", number);
    }
}
