package dev.countersign.gateway.config;

import dev.countersign.tokens.Digest;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.core.env.ConfigurableEnvironment;

/**
 * The configuration as it was read at one moment, with the digests of the files that were looked for. Those tell whether
 * it has changed, at far less cost than parsing a large one again.
 */
final class ConfigReading {
    /** Some changes show in no digest, such as a new file in a folder. A reading of this many keys is good for one look. */
    private static final int KEYS_PER_LOOK = 200;

    final ConfigVersion version;

    private final Map<Path, Digest> files = new HashMap<>();
    private @Nullable ConfigurableEnvironment environment;
    private int looksLeft;

    /** Throws if the files cannot be read. */
    ConfigReading(ConfigurableEnvironment started) {
        // Each digest is taken before its file is parsed, so that a change in between is not missed.
        this.environment = ConfigFiles.loadAgain(started, file -> files.computeIfAbsent(file, ConfigFiles::digestOf));
        this.version = ConfigVersion.of(environment);
        files.putAll(version.secretFiles());
        this.looksLeft = version.values().size() / KEYS_PER_LOOK;
    }

    /** Gives it once only, and null after that: a large one takes tens of megabytes. */
    @Nullable
    ConfigurableEnvironment takeEnvironment() {
        ConfigurableEnvironment taken = environment;
        environment = null;
        return taken;
    }

    boolean isStillGood() {
        return looksLeft-- > 0
                && files.entrySet().stream()
                        .allMatch(file -> ConfigFiles.digestOf(file.getKey()).equals(file.getValue()));
    }
}
