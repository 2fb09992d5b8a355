package dev.countersign.service.test;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.service.Caller;
import dev.countersign.tokens.Json;
import io.jsonwebtoken.Claims;
import io.jsonwebtoken.Jwts;
import io.jsonwebtoken.io.AbstractDeserializer;
import io.jsonwebtoken.io.AbstractSerializer;
import io.jsonwebtoken.security.Jwks;
import io.jsonwebtoken.security.PublicJwk;
import java.io.IOException;
import java.io.OutputStream;
import java.io.Reader;
import java.io.StringWriter;
import java.security.KeyPair;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** The test gateway's key: writes callers into internal tokens, and reads them back. */
final class TestSigner {
    static final Duration LIFETIME = Duration.ofHours(1);

    private static final Set<String> NOT_COPIED =
            Set.of("iss", "aud", "sub", "idp", "client_id", "roles", "scope", "sid", "iat", "exp", "jti");

    private final KeyPair keys = Jwts.SIG.ES256.keyPair().build();
    private final PublicJwk<?> published = Jwks.builder()
            .key(keys.getPublic())
            .id(UUID.randomUUID().toString())
            .build();
    private final Supplier<String> issuer;

    TestSigner(Supplier<String> issuer) {
        this.issuer = issuer;
    }

    Map<String, Object> keySet() {
        return Map.of("keys", List.of(new LinkedHashMap<>(published)));
    }

    String sign(Caller caller, String audience, Instant expiry) {
        return Jwts.builder()
                .json(new JsonWriter())
                .header()
                .type("at+jwt")
                .keyId(published.getId())
                .and()
                .claims(caller.claims())
                .issuer(issuer.get())
                .claim("aud", audience)
                .subject(caller.subject())
                .claim("idp", caller.idp())
                .claim("client_id", caller.clientId())
                .claim("roles", caller.roles())
                .claim("scope", caller.scopes().isEmpty() ? null : String.join(" ", caller.scopes()))
                .claim("sid", caller.sessionId())
                .claim("iat", Instant.now().getEpochSecond())
                .claim("exp", expiry.getEpochSecond())
                .id(UUID.randomUUID().toString())
                .signWith(keys.getPrivate(), Jwts.SIG.ES256)
                .compact();
    }

    Claims verify(String token, String audience) {
        return Jwts.parser()
                .json(new JsonReader())
                .verifyWith(keys.getPublic())
                .requireAudience(audience)
                .build()
                .parseSignedClaims(token)
                .getPayload();
    }

    static Caller caller(Claims claims) {
        Map<String, Object> copied = new LinkedHashMap<>(claims);
        copied.keySet().removeAll(NOT_COPIED);
        return new Caller(
                claims.getSubject(),
                claims.get("idp", String.class),
                claims.get("client_id", String.class),
                claims.get("roles") instanceof Collection<?> roles
                        ? roles.stream().map(String::valueOf).collect(Collectors.toSet())
                        : Set.of(),
                claims.get("scope") instanceof String scope ? Set.copyOf(List.of(scope.split(" ", -1))) : Set.of(),
                claims.get("sid", String.class),
                copied);
    }

    /** jjwt's own writer and reader would bring Jackson 2 into every service. */
    private static final class JsonWriter extends AbstractSerializer<Map<String, ?>> {
        @Override
        protected void doSerialize(Map<String, ?> object, OutputStream out) throws IOException {
            out.write(Json.write(object));
        }
    }

    private static final class JsonReader extends AbstractDeserializer<Map<String, ?>> {
        @Override
        protected Map<String, ?> doDeserialize(Reader in) throws IOException {
            StringWriter text = new StringWriter();
            in.transferTo(text);
            Map<String, Object> object = Json.readObject(text.toString().getBytes(UTF_8));
            if (object == null) {
                throw new IOException("it is not a JSON object");
            }
            return object;
        }
    }
}
