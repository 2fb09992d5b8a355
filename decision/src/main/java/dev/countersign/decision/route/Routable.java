package dev.countersign.decision.route;

import dev.countersign.decision.request.Request;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Refuses what no route may take: methods that must not reach a service, and paths that it could read otherwise. */
public final class Routable {
    private static final Pattern AMBIGUOUS_ESCAPE =
            Pattern.compile("%(25)*(2e|2f|5c|3b|[01][0-9a-f]|7f)|%25%", Pattern.CASE_INSENSITIVE);

    private Routable() {}

    public static void check(Request request) {
        // TRACE would echo the internal token to the client.
        String method = request.method().name();
        if (method.equalsIgnoreCase("TRACE")
                || method.equalsIgnoreCase("TRACK")
                || method.equalsIgnoreCase("CONNECT")) {
            throw new Refusal(Code.METHOD_NOT_ALLOWED, "The gateway never forwards this method.");
        }
        checkPath(request.path());
    }

    public static void checkPath(String rawPath) {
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
