package dev.countersign.decision.internal.route;

import dev.countersign.decision.internal.request.Request;
import java.util.Map;
import org.springframework.http.server.PathContainer;
import org.springframework.web.util.pattern.PathPattern;

/**
 * A request that is being tried on one route.
 *
 * @param lot from 0 to 1, drawn once for the request, to choose among weighted routes
 * @param variables those that patterns have captured so far
 */
record Candidate(Request request, PathContainer path, double lot, Map<String, String> variables) {
    /** Whether the pattern takes the path; its variables are then kept. */
    boolean matches(PathPattern pattern) {
        PathPattern.PathMatchInfo match = pattern.matchAndExtract(path);
        if (match != null) {
            variables.putAll(match.getUriVariables());
        }
        return match != null;
    }
}
