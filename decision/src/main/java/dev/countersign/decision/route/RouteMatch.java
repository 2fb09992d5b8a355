package dev.countersign.decision.route;

import dev.countersign.decision.settings.RouteSettings;
import java.util.Map;

/**
 * The route of a request.
 *
 * @param variables the values of the <code>{names}</code> in its path and host patterns, decoded
 */
public record RouteMatch(RouteSettings route, Map<String, String> variables) {}
