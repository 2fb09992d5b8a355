package dev.countersign.gateway.forward;

import dev.countersign.decision.internal.request.Request;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import org.springframework.http.HttpMethod;

/** With {@code Max-Forwards}, an OPTIONS request addresses a proxy and not the service (RFC 9110, section 7.6.2). */
public final class MaxForwards {
    private MaxForwards() {}

    /** Whether the gateway must respond to the request itself. */
    public static boolean isUsedUp(Request request) {
        return left(request) == 0;
    }

    static void countDown(Request request, HttpHeaders outgoing) {
        int left = left(request);
        if (left > 0) {
            outgoing.setInt(HttpHeaderNames.MAX_FORWARDS, left - 1);
        }
    }

    /** Negative if the request sets no bound that can be read. */
    private static int left(Request request) {
        String value =
                request.method().equals(HttpMethod.OPTIONS) ? request.headers().getFirst("Max-Forwards") : null;
        return value != null && value.matches("\\d{1,9}") ? Integer.parseInt(value) : -1;
    }
}
