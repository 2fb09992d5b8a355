package dev.countersign.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.ClientKey;
import dev.countersign.testing.LoginIssuer;
import dev.countersign.testing.Redis;
import dev.countersign.testing.Request;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import dev.countersign.tokens.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.json.JsonMapper;

/** Makes the Redis fixture of a new format version from this build. It runs only when named, as CONTRIBUTING.md shows. */
class RedisFormatRecorder {
    private static final String YAML = """
            countersign:
              secrets: %s
              redis.uri: ${redis}
              public-url: https://app.example
              issuers:
                acme:
                  issuer: ${acme}
                  key-file: ${folder}/issuer-keys.json
                  audiences: api
                  dpop: allowed
                  login: {client-id: web, client-secret: "%s"}
              routes:
                app: {path: /**, uri: "${service}", login: acme}
                limited: {path: /limited, uri: "${service}", rate-limit: {requests: 1, per: 3650d}}
            """.formatted(
            Base64.getEncoder().encodeToString("Made up for tests and public: a gateway's secret".getBytes(UTF_8)),
            LoginIssuer.SECRET);

    private final Path folder =
            RedisFormat.ALL.resolve(requireNonNull(System.getProperty("format"), "Add -Dformat=VERSION"));

    @Test
    void record() throws IOException {
        assertThat(folder).as("the fixtures of a release never change").doesNotExist();
        Files.createDirectories(folder);
        Files.writeString(folder.resolve("gateway.yml"), YAML);
        Files.write(folder.resolve("issuer-keys.json"), Json.write(Map.of("keys", List.of(Signer.P256.jwk()))));
        long now = System.currentTimeMillis();
        try (Redis redis = new Redis();
                Server service = new Server();
                LoginIssuer acme = new LoginIssuer();
                Gateway gateway = RedisFormat.gateway(folder, now, acme.toString(), redis, service)) {
            List<RedisFormat.Exchange> requests = use(gateway, acme, service);
            Map<String, String> strings = new TreeMap<>();
            Map<String, List<List<String>>> streams = new TreeMap<>();
            redis.cli("keys", "*").lines().filter(key -> !key.endsWith("probe")).forEach(key -> {
                if (redis.cli("type", key).equals("stream")) {
                    List<String> words =
                            redis.cli("xrange", key, "-", "+").lines().toList();
                    streams.put(
                            key,
                            IntStream.range(0, words.size() / 3)
                                    .mapToObj(n -> words.subList(3 * n, 3 * n + 3))
                                    .toList());
                } else {
                    strings.put(key, redis.cli("get", key));
                }
            });
            JsonMapper.shared()
                    .writerWithDefaultPrettyPrinter()
                    .writeValue(
                            folder.resolve("redis.json"),
                            new RedisFormat(now, acme.toString(), strings, streams, requests));
        }
    }

    /** Stores one of each thing, and gives the requests that show it. */
    private static List<RedisFormat.Exchange> use(Gateway gateway, LoginIssuer acme, Server service) {
        Browser staying = new Browser(gateway.port()).logIn(acme);
        Browser leaving = new Browser(gateway.port()).logIn(acme);
        String endedCookie = leaving.cookieHeader();
        leaving.logOut().assertStatus(303);

        Token alice = acme.server.token();
        Token bob = acme.server.token().with("sub", "bob").issued(Instant.now().minusSeconds(10));
        for (Token logout : List.of(
                acme.server.logoutToken().with("sid", "ended"),
                acme.server.logoutToken().with("sub", "bob"))) {
            Request.logout(gateway.port(), "acme", logout).send().assertStatus(200);
        }

        String bound = ClientKey.OWNER.bind(acme.server.token()).text();
        String proof =
                ClientKey.OWNER.proof("GET", "https://app.example/", bound).text();
        gateway.get("/").dpop(bound, proof).send().assertStatus(200);
        gateway.get("/limited").bearer(alice).send().assertStatus(200);

        return List.of(
                RedisFormat.Exchange.at(
                        gateway, service, "a session", "/", List.of("Cookie: " + staying.cookieHeader())),
                RedisFormat.Exchange.at(
                        gateway, service, "a session that logged out", "/", List.of("Cookie: " + endedCookie)),
                RedisFormat.Exchange.at(
                        gateway,
                        service,
                        "a logout by sid",
                        "/",
                        bearer(acme.server.token().with("sid", "ended"))),
                RedisFormat.Exchange.at(gateway, service, "a logout by sub", "/", bearer(bob)),
                RedisFormat.Exchange.at(
                        gateway,
                        service,
                        "no logout",
                        "/",
                        bearer(acme.server.token().with("sid", "open"))),
                RedisFormat.Exchange.at(
                        gateway,
                        service,
                        "a used proof",
                        "/",
                        List.of("Authorization: DPoP " + bound, "DPoP: " + proof)),
                RedisFormat.Exchange.at(gateway, service, "a used-up rate limit", "/limited", bearer(alice)));
    }

    private static List<String> bearer(Token token) {
        return List.of("Authorization: Bearer " + token.text());
    }
}
