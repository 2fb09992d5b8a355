package dev.countersign.decision.internal.bearer;

import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.internal.pipeline.Removals;
import dev.countersign.decision.internal.route.RouteBuilder;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.settings.Value;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Where a route looks for the token besides the {@code Authorization} header.
 *
 * @param subprotocol the WebSocket subprotocol that the token follows in a client's offer
 */
public record TokenCarriers(
        @Nullable String header,
        @Nullable String cookie,
        @Nullable String query,
        @Nullable String subprotocol) {
    private static final Logger log = LoggerFactory.getLogger(TokenCarriers.class);

    public static TokenCarriers read(Section section) {
        section.withKeys("header", "cookie", "query", "subprotocol");
        String header = name(section.at("header"));
        String subprotocol = name(section.at("subprotocol"));
        if (header != null && header.matches("(?i)authorization|cookie|host|content-length")) {
            throw section.at("header").wrong("it must be a header of its own; Authorization is always read");
        }
        if ("Sec-WebSocket-Protocol".equalsIgnoreCase(header)) {
            // As a header it would be stripped on every route, and no subprotocol could be agreed on.
            header = null;
            subprotocol = requireNonNullElse(subprotocol, "bearer");
            log.warn("{}.header is read as subprotocol: {}; write that in its place", section.key(), subprotocol);
        }
        return new TokenCarriers(header, name(section.at("cookie")), name(section.at("query")), subprotocol);
    }

    private static @Nullable String name(Section section) {
        String name = section.text();
        return name == null ? null : new Value(section).checkedName(name);
    }

    void keepFromServices(RouteBuilder route, Removals.Builder removals) {
        route.tokenParameter = query;
        if (header != null) {
            removals.headers.add(header);
            route.credentialHeaders.add(header);
        }
        if (cookie != null) {
            removals.cookies.add(cookie);
            route.credentialHeaders.add("Cookie");
        }
        if (subprotocol != null) {
            removals.subprotocols.add(subprotocol);
        }
    }
}
