package dev.countersign.decision.internal.route;

import dev.countersign.decision.internal.request.Request;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpMethod;

/**
 * Which routes are not enforced. There the whole decision is made, but a refusal is only reported.
 *
 * @param everywhere the value for routes that have none of their own, and for requests that match no route
 * @param routes the names of all routes that are not enforced
 */
public record ReportOnly(boolean everywhere, Set<String> routes) {
    public static final String KEYS = "report-only routes.*.report-only";
    public static final ReportOnly OFF = new ReportOnly(false, Set.of());

    public static ReportOnly read(Section root, Map<String, Section> sections, List<RouteSettings> all) {
        boolean everywhere = root.value("report-only").flag();
        Set<String> routes = new LinkedHashSet<>();
        for (RouteSettings route : all) {
            Section own = sections.get(route.name());
            Section deciding = own != null && own.at("report-only").isSet() ? own : root;
            if (deciding.value("report-only").flag()) {
                routes.add(route.name());
            }
        }
        return new ReportOnly(everywhere, routes);
    }

    /** A request that is malformed or ambiguous, a method that is never forwarded and a blocked caller stay refused. */
    public static boolean mayWaive(Code code) {
        return code.status() != 400 && code != Code.METHOD_NOT_ALLOWED && code != Code.CALLER_BLOCKED;
    }

    public boolean isOn() {
        return everywhere || !routes.isEmpty();
    }

    public boolean covers(RouteSettings route) {
        return route.isAny() ? everywhere : routes.contains(route.name());
    }

    /** The route whose service is to answer a refused CORS preflight itself, if there is one. */
    public @Nullable RouteMatch routeOfPreflight(Request preflight, RouteTable table) {
        HttpMethod asked = preflight.headers().getAccessControlRequestMethod();
        try {
            return asked != null && coversAllAt(preflight, table)
                    ? table.match(
                            new Request(asked, preflight.url(), preflight.headers(), preflight.client()),
                            Checklist.NONE)
                    : null;
        } catch (Refusal noRoute) {
            return null;
        }
    }

    /** Another method or host must not be a way around a route that is enforced at the same path. */
    public boolean coversUnrouted(Request request, RouteTable table) {
        try {
            PathReadings.of(request.path()).demandOnly(Set.of());
            return everywhere && coversAllAt(request, table);
        } catch (Refusal ambiguous) {
            return false;
        }
    }

    private boolean coversAllAt(Request request, RouteTable table) {
        return table.atAnyReading(request).allMatch(this::covers);
    }

    /** A sentence for the log and for {@code validate}. */
    public String warning() {
        return "Report-only is on, so these routes are NOT ENFORCED: "
                + (routes.isEmpty() ? "(none)" : String.join(", ", routes))
                + (everywhere ? ". At the check port, requests that match no route pass too." : ".");
    }
}
