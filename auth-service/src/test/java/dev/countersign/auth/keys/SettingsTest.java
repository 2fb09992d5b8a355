package dev.countersign.auth.keys;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.auth.credentials.OpaqueToken;
import dev.countersign.auth.settings.Settings;
import dev.countersign.tokens.keys.SigningKeys;
import io.jsonwebtoken.Jwts;
import io.jsonwebtoken.security.Jwks;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.Base64;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.core.NestedExceptionUtils;

class SettingsTest {
    private static final String SECRET =
            Base64.getEncoder().encodeToString(OpaqueToken.create().hash());

    private final ApplicationContextRunner service = new ApplicationContextRunner()
            .withUserConfiguration(Bound.class, KeyConfiguration.class)
            .withBean(Clock.class, Clock::systemUTC)
            .withPropertyValues("countersign.accounts.secret=" + SECRET);

    @EnableConfigurationProperties(Settings.class)
    static class Bound {}

    @ParameterizedTest
    @CsvSource({
        "secret, '', openssl rand",
        "secret, c2hvcnQ=, at least 32",
        "key-period, 0s, one second",
        "key-file, keys.pem, not both",
        "access-token.lifetime, 900, with a unit",
        "sessions.max-per-account, -1, 0 for no cap",
        "sessions.idle-timout, 5m, unbound",
        "throttle.max-delay, 1s, first-delay",
        "hashing.threads, 0, 1 or more",
        "roles, two words, as in EDITOR",
        "public-url, http://shop.example, only loopback",
        "public-url, https://shop.example/oauth, no path",
        "public-url, '', one URL",
        "reset.url, https://app.example, {token}"
    })
    void aWrongSettingStopsTheStartWithItsKeyAndTheFix(String key, String value, String fix) {
        service.withPropertyValues("countersign.accounts." + key + "=" + value)
                .run(context -> assertThat(NestedExceptionUtils.getMostSpecificCause(context.getStartupFailure())
                                .getMessage())
                        .contains("countersign.accounts." + key, fix)
                        .doesNotContain(SECRET));
    }

    @ParameterizedTest
    @CsvSource({"'', http://books, needs an audience", "books, '', must be like", "books, http://books/erase, no path"})
    void aWrongErasureStopsTheStart(String audience, String uri, String fix) {
        String entry = "countersign.accounts.erasure[0].";
        service.withPropertyValues(entry + "audience=" + audience, entry + "uri=" + uri)
                .run(context -> assertThat(NestedExceptionUtils.getMostSpecificCause(context.getStartupFailure()))
                        .hasMessageContainingAll("countersign.accounts.erasure", fix));
    }

    @ParameterizedTest
    @CsvSource({
        "clients.web.secret, '', leave it out",
        "clients.web.secret, ${NOT_SET}, not set",
        "clients.web.redirect-uris, '', at least one",
        "clients.web.redirect-uris, https://*.example/cb, no wildcard",
        "clients.web.redirect-uris, http://app.example/cb, only loopback",
        "clients.web.redirect-uris, http://localhost@app.example/cb, only loopback",
        "clients.web.redirect-uris, javascript:/alert(1), prohibited",
        "clients.web.post-logout-redirect-uris, /done, whole URL",
        "clients.countersign.redirect-uris, https://app.example/cb, another id",
        "resources, mcp, must be a URL"
    })
    void aWrongClientOrResourceStopsTheStart(String key, String value, String fix) {
        service.withPropertyValues(
                        "countersign.accounts.public-url=https://shop.example",
                        "countersign.accounts.clients.web.redirect-uris=https://app.example/cb",
                        "countersign.accounts." + key + "=" + value)
                .run(context -> assertThat(NestedExceptionUtils.getMostSpecificCause(context.getStartupFailure()))
                        .hasMessageContainingAll("countersign.accounts.", fix));
    }

    @Test
    void aSecondSecretIsPublishedAndTheFirstSigns() {
        String next = Base64.getEncoder().encodeToString(OpaqueToken.create().hash());
        service.run(before -> service.withPropertyValues("countersign.accounts.secret=" + next + "," + SECRET)
                .run(after -> {
                    String oldKey = before.getBean(SigningKeys.class).current().id();
                    assertThat(new String(after.getBean(SigningKeys.class).publicKeys(), UTF_8))
                            .contains(oldKey);
                    assertThat(after.getBean(SigningKeys.class).current().id()).isNotEqualTo(oldKey);
                }));
    }

    @Test
    void aKeyFileTakesTheSecretsPlace(@TempDir Path folder) throws IOException {
        var jwk = Jwks.builder()
                .keyPair(Jwts.SIG.ES256.keyPair().build())
                .idFromThumbprint()
                .build();
        Path file = Files.writeString(folder.resolve("key.json"), Jwks.UNSAFE_JSON(jwk));

        service.withPropertyValues("countersign.accounts.secret=", "countersign.accounts.key-file=" + file)
                .run(context -> assertThat(
                                context.getBean(SigningKeys.class).current().id())
                        .isEqualTo(jwk.getId()));
    }
}
