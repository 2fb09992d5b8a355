package dev.countersign.decision.internal.route;

import org.springframework.util.StringUtils;
import org.springframework.web.util.pattern.PathPattern;

/**
 * Ranks path patterns segment by segment from the left. Spring's own order puts {@code /{page}} before {@code
 * /admin/**}, which would let a public route take a guarded one's requests.
 */
final class Specificity {
    private Specificity() {}

    /** Sorts, as text, the more specific pattern first. */
    static String rank(PathPattern pattern) {
        StringBuilder rank = new StringBuilder();
        for (String segment : StringUtils.tokenizeToStringArray(pattern.getPatternString(), "/")) {
            if (segment.equals("**") || segment.startsWith("{*")) {
                rank.append('4');
            } else if (segment.matches("\\*|\\{[^:{}]+}")) {
                rank.append('3');
            } else {
                rank.append(segment.matches(".*[*?{].*") ? '2' : '1');
            }
        }
        // In "/**" and "/**/x" the end is the less specific; anywhere else it is the more.
        return rank.append(rank.indexOf("4") >= 0 ? '5' : '0').toString();
    }

    /** A host with a port is more specific than the same host, which stands for every port. */
    static boolean namesAPort(RouteSettings route) {
        return route.criteria().predicates().stream()
                .filter(predicate -> "Host".equals(predicate.getName()))
                .flatMap(predicate -> predicate.getArgs().values().stream())
                .anyMatch(pattern -> pattern.matches(".*:\\d+"));
    }

    /** Equal for patterns that differ only in the names of their variables. */
    static String shape(PathPattern pattern) {
        return pattern.getPatternString().replaceAll("\\{\\*[^}]*}", "**").replaceAll("\\{[^:{}]+}", "*");
    }
}
