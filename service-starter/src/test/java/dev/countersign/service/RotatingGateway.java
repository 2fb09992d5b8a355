package dev.countersign.service;

import dev.countersign.tokens.Json;
import io.jsonwebtoken.JwtBuilder;
import io.jsonwebtoken.Jwts;
import io.jsonwebtoken.security.Jwks;
import java.security.KeyPair;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import reactor.core.publisher.Mono;
import reactor.netty.DisposableServer;
import reactor.netty.http.server.HttpServer;

/** A gateway whose key, health and tokens a test can change. */
final class RotatingGateway implements AutoCloseable {
    private volatile KeyPair keys;
    private volatile String keyId;
    volatile boolean up = true;

    private final DisposableServer server = HttpServer.create()
            .host("127.0.0.1")
            .port(0)
            .handle((request, response) -> up
                    ? response.sendByteArray(Mono.just(keySet()))
                    : response.status(502).send())
            .bindNow();

    RotatingGateway() {
        rotate();
    }

    void rotate() {
        keys = Jwts.SIG.ES256.keyPair().build();
        keyId = UUID.randomUUID().toString();
    }

    String uri() {
        return "http://127.0.0.1:" + server.port();
    }

    /** A valid token, until the test changes one thing. */
    JwtBuilder token() {
        return Jwts.builder()
                .header()
                .type("at+jwt")
                .keyId(keyId)
                .and()
                .issuer("https://countersign.internal")
                .claim("aud", "notes")
                .subject("acme|ada")
                .claim("idp", "acme")
                .claim("client_id", "shop")
                .claim("roles", List.of())
                .claim("exp", Instant.now().getEpochSecond() + 3600)
                .signWith(keys.getPrivate());
    }

    private byte[] keySet() {
        var key = Jwks.builder().key(keys.getPublic()).id(keyId).build();
        return Json.write(Map.of("keys", List.of(new LinkedHashMap<>(key))));
    }

    @Override
    public void close() {
        server.disposeNow();
    }
}
