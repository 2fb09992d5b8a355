package dev.countersign.decision.internal.mint;

import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.settings.SettingsException;
import dev.countersign.decision.internal.settings.Value;
import dev.countersign.tokens.keys.KeyFileSigningKeys;
import dev.countersign.tokens.keys.KeyRing;
import dev.countersign.tokens.keys.Seal;
import dev.countersign.tokens.keys.Secrets;
import dev.countersign.tokens.keys.SigningKeys;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** The keys that sign internal tokens: derived from secrets, or an operator's own from a file. */
public final class OwnKeys {
    /** Part of the key derivation: it must never change. */
    private static final String PURPOSE = "internal-token";

    private OwnKeys() {}

    public static SigningKeys open(Section root, InternalSettings internal, Clock clock) {
        Section secrets = root.at("secrets");
        Section secretFile = root.at("secret-file");
        Section keyFile = root.at("internal").at("key-file");
        Section period = root.at("internal").at("key-period");
        if (Stream.of(secrets, secretFile, keyFile).filter(Section::isSet).count() != 1) {
            throw secrets.wrong("set exactly one of secrets, secret-file and internal.key-file. There is no default"
                    + " secret; make one with: openssl rand -base64 32");
        }
        if (keyFile.isSet()) {
            if (period.isSet()) {
                throw period.wrong("keys from a file do not rotate by themselves; remove this key");
            }
            return SettingsException.blaming(keyFile.key(), () -> new KeyFileSigningKeys(Path.of(keyFile.required())));
        }
        Secrets values = secrets(root);
        Duration length = new Value(period).duration(Duration.ofHours(24), Duration.ofSeconds(1));
        return SettingsException.blaming(
                period.key(), () -> new KeyRing(values, PURPOSE, length, internal.lifetime(), clock));
    }

    /** For browser sessions. With keys from a file there is no secret of ours, and the clients' secrets stand in. */
    public static Seal seal(Section root, List<String> clientSecrets) {
        return root.at("internal").at("key-file").isSet() ? Seal.ofTexts(clientSecrets) : Seal.of(secrets(root));
    }

    private static Secrets secrets(Section root) {
        Section secrets = root.at("secrets");
        Section secretFile = root.at("secret-file");
        return secrets.isSet()
                ? SettingsException.blaming(
                        secrets.key(),
                        () -> Secrets.fromBase64(secrets.list().stream()
                                .flatMap(entry -> Arrays.stream(entry.split(",", -1)))
                                .toList()))
                : SettingsException.blaming(secretFile.key(), () -> Secrets.fromFile(Path.of(secretFile.required())));
    }
}
