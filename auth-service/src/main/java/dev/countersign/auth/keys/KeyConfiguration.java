package dev.countersign.auth.keys;

import dev.countersign.auth.settings.Settings;
import dev.countersign.tokens.keys.KeyFileSigningKeys;
import dev.countersign.tokens.keys.KeyRing;
import dev.countersign.tokens.keys.Secrets;
import dev.countersign.tokens.keys.SigningKeys;
import java.nio.file.Path;
import java.time.Clock;
import java.util.function.Supplier;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

@Configuration(proxyBeanMethods = false)
final class KeyConfiguration {
    /** Part of the derivation: another label gives other keys. */
    private static final String PURPOSE = "access-token";

    @Bean
    SigningKeys signingKeys(Settings settings, Clock clock) {
        String file = settings.keyFile();
        if (file == null) {
            Secrets secrets = from("secret", () -> Secrets.fromBase64(settings.secret()));
            return from(
                    "key-period",
                    () -> new KeyRing(
                            secrets,
                            PURPOSE,
                            settings.keyPeriod(),
                            settings.accessToken().lifetime(),
                            clock));
        }
        if (!settings.secret().isEmpty()) {
            throw Settings.wrong("key-file", "give either this or COUNTERSIGN_ACCOUNTS_SECRET, not both");
        }
        return from("key-file", () -> new KeyFileSigningKeys(Path.of(file)));
    }

    private static <T> T from(String key, Supplier<T> reader) {
        try {
            return reader.get();
        } catch (IllegalArgumentException wrong) {
            throw Settings.wrong(key, String.valueOf(wrong.getMessage()));
        }
    }
}
