package dev.countersign.decision.internal.apikey;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.countersign.decision.internal.settings.YamlNode;
import dev.countersign.tokens.Digest;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.verify.HashedSecret;
import java.time.Instant;
import java.time.LocalDate;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeParseException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One entry of a file of keys.
 *
 * @param hash the SHA-256 of the whole key
 */
public record ApiKey(
        String id,
        String subject,
        List<String> roles,
        List<String> scopes,
        @Nullable Instant expires,
        Digest hash) {
    private static final Pattern ID = Pattern.compile("[A-Za-z0-9]{1,32}");
    private static final Pattern HASH = Pattern.compile("\\p{XDigit}{64}");
    private static final Pattern NAME = Pattern.compile("[^\\p{C}\\p{Zl}\\p{Zp}\\uFFFD]{1,256}");

    static ApiKey read(YamlNode entry) {
        Map<String, YamlNode> fields =
                entry.fields(List.of("id", "subject", "sha256"), List.of("roles", "scopes", "expires"));
        YamlNode expires = fields.get("expires");
        Instant end = expires == null ? null : dateOrTime(expires.text());
        if (expires != null && end == null) {
            throw expires.wrong("must be a date such as 2030-01-31, or a time such as 2030-01-31T12:00:00Z");
        }
        YamlNode subject = requireNonNull(fields.get("subject"));
        return new ApiKey(
                matching(fields.get("id"), ID, "must be the letters and digits between the two underscores of the key"),
                checkedName(subject, subject.text()),
                names(fields.get("roles")),
                names(fields.get("scopes")),
                end,
                Digest.fromHex(
                        matching(fields.get("sha256"), HASH, "must be the key's SHA-256, in 64 hexadecimal digits")));
    }

    private static String matching(@Nullable YamlNode field, Pattern form, String problem) {
        if (!form.matcher(requireNonNull(field).text()).matches()) {
            throw field.wrong(problem);
        }
        return field.text();
    }

    /** They are interned, since thousands of keys have the same few roles. */
    private static List<String> names(@Nullable YamlNode field) {
        return field == null
                ? List.of()
                : List.copyOf(field.texts().stream()
                        .map(name -> checkedName(field, name).intern())
                        .toList());
    }

    public static String checkedName(YamlNode field, String name) {
        if (!isName(name)) {
            throw field.wrong("may have up to 256 characters, none of them invisible, and must not be a key");
        }
        return name;
    }

    /** Whether this may be a subject, a role or a scope. */
    public static boolean isName(String text) {
        return !text.isBlank() && NAME.matcher(text).matches() && !KeyText.isIn(text);
    }

    /** A date stands for the start of that day in UTC. Null if the text is neither. */
    public static @Nullable Instant dateOrTime(String text) {
        try {
            return text.length() <= "2030-01-31".length()
                    ? LocalDate.parse(text).atStartOfDay().toInstant(ZoneOffset.UTC)
                    : OffsetDateTime.parse(text.replace(' ', 'T')).toInstant();
        } catch (DateTimeParseException unreadable) {
            return null;
        }
    }

    /** The hash comes last, so that a file which is cut short cannot yield a key without its expiry. */
    Stream<String> asLines() {
        return Stream.of(
                        field("- id", id),
                        field("  subject", subject),
                        field("  roles", roles.isEmpty() ? null : roles),
                        field("  scopes", scopes.isEmpty() ? null : scopes),
                        field("  expires", expires == null ? null : expires.toString()),
                        field("  sha256", hash.inHex()))
                .filter(line -> !line.isEmpty());
    }

    private static String field(String name, @Nullable Object value) {
        return value == null ? "" : name + ": " + new String(Json.write(value), UTF_8);
    }

    /** The ID is the {@code sid}, so that an internal token names the key that it stems from. */
    HashedSecret asSecret() {
        Map<String, Object> claims = new LinkedHashMap<>();
        claims.put("sub", subject);
        claims.put("sid", id);
        claims.put("roles", roles);
        claims.put("scope", String.join(" ", scopes));
        if (expires != null) {
            claims.put("exp", expires.getEpochSecond());
        }
        return new HashedSecret(hash, claims);
    }
}
