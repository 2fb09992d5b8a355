package dev.countersign.service.test;

import dev.countersign.service.Caller;
import dev.countersign.service.settings.ServiceSettings;
import dev.countersign.tokens.Json;
import io.jsonwebtoken.Jwts;
import io.jsonwebtoken.security.Jwks;
import io.jsonwebtoken.security.PublicJwk;
import java.net.URI;
import java.security.KeyPair;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Supplier;
import org.springframework.test.web.reactive.server.WebTestClientConfigurer;
import reactor.core.publisher.Mono;
import reactor.netty.DisposableServer;
import reactor.netty.http.server.HttpServer;

/** Stands in for the gateway: publishes a new key on a loopback port and signs internal tokens with it. */
public final class TestGateway implements AutoCloseable {
    private static final Duration LIFETIME = Duration.ofHours(1);

    private final KeyPair keys = Jwts.SIG.ES256.keyPair().build();
    private final PublicJwk<?> published =
            Jwks.builder().key(keys.getPublic()).idFromThumbprint().build();
    private final Supplier<String> issuer;
    private final Supplier<String> audience;
    private final DisposableServer server;

    TestGateway(Supplier<String> issuer, Supplier<String> audience) {
        this.issuer = issuer;
        this.audience = audience;
        byte[] keySet = Json.write(Map.of("keys", List.of(new LinkedHashMap<>(published))));
        server = HttpServer.create()
                .host("127.0.0.1")
                .port(0)
                .route(routes -> routes.get(
                        ServiceSettings.KEYS_PATH,
                        (request, response) -> response.header("Content-Type", "application/json")
                                .sendByteArray(Mono.just(keySet))))
                .bindNow();
    }

    /** For a service that the test starts itself, with {@link #uri()} as its {@code gateway-uri}. */
    public static TestGateway start(String audience) {
        return new TestGateway(() -> ServiceSettings.DEFAULT_ISSUER, () -> audience);
    }

    public URI uri() {
        return URI.create("http://127.0.0.1:" + server.port());
    }

    /** For {@code webTestClient.mutateWith}. */
    public WebTestClientConfigurer as(Caller caller) {
        String token = token(caller);
        return (client, handler, connector) -> client.defaultHeaders(headers -> headers.setBearerAuth(token));
    }

    /** An internal token for the service under test, good for an hour. */
    public String token(Caller caller) {
        return token(caller, audience.get());
    }

    /** An internal token for any service. */
    public String token(Caller caller, String audience) {
        Instant now = Instant.now();
        return Jwts.builder()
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
                .claim("iat", now.getEpochSecond())
                .claim("exp", now.plus(LIFETIME).getEpochSecond())
                .id(UUID.randomUUID().toString())
                .signWith(keys.getPrivate(), Jwts.SIG.ES256)
                .compact();
    }

    @Override
    public void close() {
        server.disposeNow();
    }
}
