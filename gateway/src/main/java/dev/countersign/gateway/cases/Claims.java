package dev.countersign.gateway.cases;

import dev.countersign.decision.internal.apikey.ApiKey;
import dev.countersign.decision.internal.settings.YamlNode;
import dev.countersign.tokens.verify.Identifiers;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.springframework.boot.convert.DurationStyle;
import org.springframework.util.StringUtils;

/** Turns what a case says about its caller into claims. */
final class Claims {
    private static final String ANYONE = "someone";
    private static final Set<String> TIMES = Set.of("exp", "iat", "nbf", "auth_time");
    private static final Pattern RELATIVE_TIME = Pattern.compile("now|[+-]\\d{1,6}[smhd]");

    private Claims() {}

    /** Those of a token, with all that the case leaves out filled in. */
    static Map<String, Object> ofToken(
            Case given, Identifiers identifiers, String subjectClaim, List<String> audiences, Instant now) {
        Map<String, Object> claims = new LinkedHashMap<>();
        YamlNode tid = given.claims().get("tid");
        String tenant = tid != null && tid.asJson() != null
                ? tid.text()
                : identifiers.tenants().stream().findFirst().orElse("some-tenant");
        claims.put("iss", identifiers.of(tenant).get(0));
        claims.put("sub", ANYONE);
        claims.put(subjectClaim, ANYONE);
        audiences.stream().findFirst().ifPresent(audience -> claims.put("aud", audience));
        claims.put("iat", now.getEpochSecond());
        claims.put("exp", now.plus(Duration.ofMinutes(5)).getEpochSecond());
        given.claims().forEach((name, written) -> {
            Object value = written.asJson();
            if (value == null) {
                claims.remove(name);
            } else if (TIMES.contains(name)) {
                claims.put(name, time(written, now).getEpochSecond());
            } else {
                // A subject is text, however much it looks like a number.
                claims.put(name, name.equals("sub") && value instanceof Number ? written.text() : value);
            }
        });
        return claims;
    }

    /** The fields of an entry in a file of API keys, without its ID and hash. */
    static Map<String, Object> ofApiKey(Case given, Instant now) {
        Map<String, Object> entry = new LinkedHashMap<>(Map.of("subject", ANYONE));
        given.claims().forEach((name, written) -> {
            switch (name) {
                case "sub" -> entry.put("subject", ApiKey.checkedName(written, written.text()));
                case "roles" -> entry.put("roles", names(written, written.texts()));
                case "scope", "scopes" ->
                    entry.put(
                            "scopes",
                            names(
                                    written,
                                    List.of(StringUtils.tokenizeToStringArray(
                                            String.join(" ", written.texts()), " "))));
                case "exp" -> entry.put("expires", time(written, now).toString());
                default ->
                    throw written.wrong("is nothing that an API key has; its claims are sub, roles, scope and exp");
            }
        });
        return entry;
    }

    private static List<String> names(YamlNode written, List<String> names) {
        return names.stream().map(name -> ApiKey.checkedName(written, name)).toList();
    }

    private static Instant time(YamlNode written, Instant now) {
        String text = written.text();
        if (text.matches("\\d{1,11}")) {
            return Instant.ofEpochSecond(Long.parseLong(text));
        }
        if (!RELATIVE_TIME.matcher(text).matches()) {
            throw written.wrong("must be now, a time from now such as -5m or +1h, or seconds since 1970");
        }
        return text.equals("now") ? now : now.plus(DurationStyle.SIMPLE.parse(text));
    }
}
