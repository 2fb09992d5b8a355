package dev.countersign.gateway.route;

import dev.countersign.tokens.problem.Refusal;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Refuses paths that a service could resolve to something other than what the gateway matched. */
public final class RequestPaths {
    private static final Pattern AMBIGUOUS_ESCAPE =
            Pattern.compile("%(25)*(2e|2f|5c|3b|[01][0-9a-f]|7f)|%25%", Pattern.CASE_INSENSITIVE);

    private RequestPaths() {}

    public static void check(String rawPath) {
        String fault = fault(rawPath);
        if (fault != null) {
            throw Refusal.invalid("path", "must not hold " + fault + ", which services read in different ways");
        }
    }

    private static @Nullable String fault(String path) {
        if (path.contains("//")) {
            return "an empty segment (//)";
        }
        if (path.contains("/.") && ((path + "/").contains("/./") || (path + "/").contains("/../"))) {
            return "a dot segment (. or ..)";
        }
        if (path.indexOf(';') >= 0) {
            return "a semicolon";
        }
        if (path.indexOf('%') >= 0 && AMBIGUOUS_ESCAPE.matcher(path).find()) {
            return "a backslash, or an escaped slash, dot, semicolon or control character";
        }
        return null;
    }
}
