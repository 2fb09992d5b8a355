package dev.countersign.gateway.cases;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.internal.settings.SettingsException;
import dev.countersign.decision.internal.settings.YamlNode;
import dev.countersign.tokens.keys.SmallFiles;
import dev.countersign.tokens.problem.Code;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One entry of a file of cases.
 *
 * @param entry where it stands, for messages
 * @param issuer null for an anonymous caller
 * @param claims as they were written; a null value leaves out a claim that would be filled in
 * @param via null to choose by the route
 * @param expect null if the request must be admitted
 */
record Case(
        Path file,
        YamlNode entry,
        String name,
        String request,
        List<String> headers,
        @Nullable String issuer,
        Map<String, YamlNode> claims,
        @Nullable Via via,
        @Nullable EngineResponse authorizer,
        @Nullable Code expect,
        @Nullable String route) {
    static final String ADMITTED = "admitted";

    private static final int MAX_MEGABYTES = 16;

    /** How the caller of an issuer shows who they are. */
    enum Via {
        TOKEN,
        SESSION
    }

    /** What the route's policy engine says. */
    enum EngineResponse {
        ALLOW,
        DENY,
        UNAVAILABLE
    }

    /** Throws a {@link SettingsException} that names the file and the line of a fault. */
    static List<Case> readAll(Path file) {
        return SettingsException.blaming(file.toString(), () -> {
            YamlNode root = YamlNode.parseFile(SmallFiles.text(file, MAX_MEGABYTES));
            List<YamlNode> entries = root == null
                    ? List.of()
                    : requireNonNull(root.fields(List.of("cases"), List.of()).get("cases"))
                            .items("this case");
            if (entries.isEmpty()) {
                throw new IllegalArgumentException("it has no case; write a list of them under cases:");
            }
            return entries.stream().map(entry -> read(file, entry)).toList();
        });
    }

    private static Case read(Path file, YamlNode entry) {
        Map<String, YamlNode> fields = entry.fields(
                List.of("request", "expect"),
                List.of("name", "headers", "issuer", "claims", "via", "authorizer", "route"));
        String request = requireNonNull(fields.get("request")).text();
        YamlNode claims = fields.get("claims");
        for (String field : List.of("claims", "via")) {
            if (fields.containsKey(field) && !fields.containsKey("issuer")) {
                throw entry.wrong(
                        "has " + field + " but no issuer, so its caller would be anonymous; add the issuer's name");
            }
        }
        return new Case(
                file,
                entry,
                requireNonNullElse(text(fields.get("name")), request),
                request,
                headers(fields.get("headers")),
                text(fields.get("issuer")),
                claims == null ? Map.of() : claims.fields(),
                choice(fields.get("via"), Via.values()),
                choice(fields.get("authorizer"), EngineResponse.values()),
                expected(requireNonNull(fields.get("expect"))),
                text(fields.get("route")));
    }

    private static @Nullable String text(@Nullable YamlNode field) {
        return field == null ? null : field.text();
    }

    /** A map, or a list of lines, with which a header can be there twice. */
    private static List<String> headers(@Nullable YamlNode field) {
        if (field == null) {
            return List.of();
        }
        return field.hasFields()
                ? field.fields().values().stream()
                        .map(value -> value.name() + ": " + value.text())
                        .toList()
                : field.items("a header").stream()
                        .flatMap(line -> line.hasFields() ? headers(line).stream() : Stream.of(line.text()))
                        .toList();
    }

    private static @Nullable Code expected(YamlNode field) {
        if (field.text().equalsIgnoreCase(ADMITTED)) {
            return null;
        }
        return named(field, Code.values())
                .orElseThrow(
                        () -> field.wrong("must be admitted, or an error code such as token_missing or role_missing"));
    }

    private static <T extends Enum<T>> @Nullable T choice(@Nullable YamlNode field, T[] choices) {
        return field == null
                ? null
                : named(field, choices)
                        .orElseThrow(() -> field.wrong(
                                "must be one of " + List.of(choices).toString().toLowerCase(Locale.ROOT)));
    }

    private static <T extends Enum<T>> Optional<T> named(YamlNode field, T[] choices) {
        return Stream.of(choices)
                .filter(choice -> choice.name().equalsIgnoreCase(field.text()))
                .findFirst();
    }

    /** Runs a step that may find a fault in this case, and names the file if it does. */
    <T> T blaming(Supplier<T> step) {
        return SettingsException.blaming(file.toString(), step);
    }
}
