package dev.countersign.auth.oauth;

import com.nimbusds.oauth2.sdk.util.URLUtils;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.util.MultiValueMap;
import org.springframework.util.StringUtils;

/**
 * The parameters of a request that we know, and that are not empty (RFC 6749, section 3.1). Nimbus never sees the others,
 * some of which it would parse as JSON or as a JWT.
 */
public record Parameters(Map<String, List<String>> values) {
    public static Parameters of(MultiValueMap<String, String> given, List<String> known) {
        Map<String, List<String>> values = new LinkedHashMap<>();
        for (String name : known) {
            List<String> sent = given.getOrDefault(name, List.of()).stream()
                    .filter(StringUtils::hasText)
                    .toList();
            if (!sent.isEmpty()) {
                values.put(name, sent);
            }
        }
        return new Parameters(values);
    }

    /** Null if it is missing, or there twice. */
    public @Nullable String single(String name) {
        List<String> sent = values.getOrDefault(name, List.of());
        return sent.size() == 1 ? sent.get(0) : null;
    }

    boolean has(String name) {
        return values.containsKey(name);
    }

    /** With its question mark, or empty. */
    public String asQuery() {
        return values.isEmpty() ? "" : "?" + URLUtils.serializeParameters(values);
    }

    @Override
    public String toString() {
        return "Parameters" + values.keySet();
    }
}
