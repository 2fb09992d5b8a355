package dev.countersign.stack;

import io.jsonwebtoken.JwtBuilder;
import io.jsonwebtoken.Jwts;
import io.jsonwebtoken.security.Jwks;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPair;
import java.time.Instant;
import java.util.List;

/** An outside issuer that exists only as a key file. */
final class Acme {
    /** The start of a gateway's configuration; routes may follow. */
    static final String TRUSTED = """
            countersign:
              secrets: ${COUNTERSIGN_SECRET}
              issuers:
                acme:
                  issuer: https://login.acme.example
                  key-file: acme.jwk
                  audiences: [shop-api]
                  roles-claim: [roles]
                  copy-claims: [name]
            """;

    private final KeyPair keys = Jwts.SIG.RS256.keyPair().build();

    Acme(Path gatewayFolder) throws IOException {
        Files.writeString(
                gatewayFolder.resolve("acme.jwk"),
                Jwks.json(Jwks.builder().key(keys.getPublic()).id("k1").build()));
    }

    /** A valid token, until the test changes one thing. */
    JwtBuilder token(String... roles) {
        return Jwts.builder()
                .header()
                .keyId("k1")
                .and()
                .issuer("https://login.acme.example")
                .subject("ada")
                .claim("aud", "shop-api")
                .claim("roles", List.of(roles))
                .claim("exp", Instant.now().getEpochSecond() + 900)
                .signWith(keys.getPrivate());
    }
}
