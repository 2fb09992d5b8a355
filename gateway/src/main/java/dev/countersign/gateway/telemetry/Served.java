package dev.countersign.gateway.telemetry;

import dev.countersign.decision.Decision;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.decision.internal.route.RouteSettings;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A request that is over.
 *
 * @param outcome as in the metrics
 * @param status the one that was sent; 0 if none was
 */
public record Served(
        Request request, String requestId, @Nullable Decision decision, String outcome, int status, long nanos) {
    private static final Pattern METHOD = Pattern.compile("[A-Z-]{1,20}");

    static String methodOf(Request request) {
        return harmless(request.method().name());
    }

    /** A method is any word of the client's choice. */
    static String harmless(String method) {
        return METHOD.matcher(method).matches() ? method : "_OTHER";
    }

    @Nullable
    String route() {
        RouteSettings route = decision == null ? null : decision.route();
        return route == null ? null : route.name();
    }

    /** Of an error that is the gateway's own. */
    @Nullable
    String code() {
        return decision instanceof Decision.Refused refused
                ? refused.refusal().code().text()
                : null;
    }
}
