package dev.countersign.gateway.forward;

import dev.countersign.decision.internal.pipeline.Removals;
import io.netty.handler.codec.http.HttpHeaders;
import java.util.Map;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/** Filters trailers, because some programs merge them into headers that we have checked (RFC 9110, section 6.5.1). */
final class Trailers {
    /** The fields that frame, route or authenticate a message, or say how to treat it. */
    private static final Pattern NEVER =
            Pattern.compile("(?i)content-(length|type|encoding|range)|trailer|host|date|age"
                    + "|cache-control|expires|vary|warning|location|retry-after|authorization|dpop|(set-)?cookie|access-control-.*"
                    + "|forwarded|x-request-id|traceparent|via|" + OutgoingRequests.ABOUT_THE_CLIENT.pattern());

    private Trailers() {}

    static void copy(HttpHeaders from, HttpHeaders to, Predicate<String> alsoDropped) {
        for (Map.Entry<String, String> trailer : from) {
            // CGI-style servers read an underscore as a dash.
            String name = trailer.getKey().replace('_', '-');
            if (!NEVER.matcher(name).matches()
                    && !HopByHop.is(name)
                    && !Removals.isOverride(name)
                    && !alsoDropped.test(trailer.getKey())) {
                to.add(trailer.getKey(), trailer.getValue());
            }
        }
    }
}
