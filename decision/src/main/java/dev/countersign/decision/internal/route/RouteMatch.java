package dev.countersign.decision.internal.route;

import dev.countersign.decision.internal.pipeline.Pipeline;
import java.util.Map;

/**
 * The route of a request.
 *
 * @param variables the values of the <code>{names}</code> in its path and host patterns, decoded
 */
public record RouteMatch(RouteSettings route, Pipeline pipeline, Map<String, String> variables) {}
