package dev.countersign.decision.internal.setup;

import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * One kind of credential, rule or endpoint.
 *
 * @param install reads the mechanism's settings and adds its parts. It adds nothing if it is not configured.
 * @param keys its keys under {@code countersign}, with spaces between them, such as {@code services routes.*.roles}
 */
public record Mechanism(Consumer<Setup> install, String keys) {
    /** The keys that are known at one level, such as {@code routes.*.}: the given ones, then those of the mechanisms. */
    public static List<String> keysAt(String level, String common, List<Mechanism> mechanisms) {
        Stream<String> added = mechanisms.stream()
                .flatMap(mechanism -> Stream.of(mechanism.keys.split(" ")))
                .filter(key -> key.matches(Pattern.quote(level) + "[^.]+"))
                .map(key -> key.substring(level.length()));
        return Stream.concat(Stream.of(common.split(" ")), added).toList();
    }
}
