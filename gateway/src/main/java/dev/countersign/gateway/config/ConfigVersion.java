package dev.countersign.gateway.config;

import dev.countersign.tokens.Digest;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.EnumerablePropertySource;
import org.springframework.core.env.PropertySource;

/**
 * What the configuration says at one moment, to tell when it has changed.
 *
 * @param values of every key, as written
 * @param secretFiles the digests of the files that are read with the configuration, by path
 */
record ConfigVersion(Map<String, String> values, Map<Path, Digest> secretFiles) {
    private static final Pattern NAMES_A_SECRET_FILE =
            Pattern.compile("(?i)countersign[._].*(secret|decryption.?key).?file(\\[\\d+])?");
    private static final Pattern READ_AT_START_ONLY =
            Pattern.compile("(?i)(server|management|logging|spring)\\..*" + "|countersign\\.(reload|check\\..*)");
    private static final Pattern READ_AGAIN = Pattern.compile("(?i)spring\\.(config|profiles"
            + "|cloud\\.gateway\\.server\\.webflux\\.(routes|default.?filters|filter\\.secure.?headers))\\b.*");

    static ConfigVersion of(ConfigurableEnvironment environment) {
        Map<String, String> values = new HashMap<>();
        Map<Path, Digest> secretFiles = new HashMap<>();
        for (PropertySource<?> source : environment.getPropertySources()) {
            if (source instanceof EnumerablePropertySource<?> listed && ConfigFiles.isReadAgain(source)) {
                for (String name : listed.getPropertyNames()) {
                    values.putIfAbsent(name, String.valueOf(source.getProperty(name)));
                }
            }
        }
        values.forEach((name, value) -> {
            if (NAMES_A_SECRET_FILE.matcher(name).matches()) {
                String named = environment.resolvePlaceholders(value);
                // One file, whose name may hold a comma, or several with commas between them.
                Stream.concat(Stream.of(named), Stream.of(named.split(",", -1)))
                        .map(String::strip)
                        .map(Path::of)
                        .forEach(file -> secretFiles.put(file, ConfigFiles.digestOf(file)));
            }
        });
        return new ConfigVersion(values, secretFiles);
    }

    /** The keys that differ from the start's, and that only a start reads. */
    List<String> needingRestartSince(ConfigVersion started) {
        return Stream.concat(values.keySet().stream(), started.values.keySet().stream())
                .distinct()
                .filter(name -> READ_AT_START_ONLY.matcher(name).matches()
                        && !READ_AGAIN.matcher(name).matches())
                .filter(name -> !Objects.equals(values.get(name), started.values.get(name)))
                .sorted()
                .toList();
    }

    /** Its values hold secrets. */
    @Override
    public String toString() {
        return "a configuration of " + values.size() + " keys";
    }
}
