package dev.countersign.decision.internal.route;

import dev.countersign.decision.internal.request.CorsSettings;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.time.Duration;
import java.util.List;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;

/** Judges CORS preflights. No service is asked: CORS is the gateway's alone. */
public final class Preflights {
    private Preflights() {}

    /** The headers that allow what the preflight asks about; else its refusal is thrown. */
    public static HttpHeaders allow(Request preflight, CorsSettings cors, RouteTable routes) {
        HttpHeaders asked = preflight.headers();
        HttpMethod method = asked.getAccessControlRequestMethod();
        if (!cors.allows(String.valueOf(asked.getOrigin()))) {
            throw new Refusal(Code.ORIGIN_NOT_ALLOWED, "This origin is not among the gateway's cors.allowed-origins.");
        }
        if (method == null || !routes.mayTake(preflight, method)) {
            throw new Refusal(Code.NOT_FOUND, "No route takes the method and path that this preflight asks about.");
        }
        HttpHeaders allowed = new HttpHeaders();
        allowed.setAccessControlAllowMethods(List.of(method));
        if (!asked.getAccessControlRequestHeaders().isEmpty()) {
            allowed.setAccessControlAllowHeaders(asked.getAccessControlRequestHeaders());
        }
        allowed.setAccessControlMaxAge(Duration.ofMinutes(10));
        allowed.setVary(List.of(
                HttpHeaders.ORIGIN,
                HttpHeaders.ACCESS_CONTROL_REQUEST_METHOD,
                HttpHeaders.ACCESS_CONTROL_REQUEST_HEADERS));
        return allowed;
    }
}
