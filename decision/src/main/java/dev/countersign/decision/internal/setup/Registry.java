package dev.countersign.decision.internal.setup;

import dev.countersign.decision.internal.pipeline.Authorizer;
import dev.countersign.decision.internal.pipeline.OwnEndpoint;
import dev.countersign.decision.internal.pipeline.Removals;
import dev.countersign.decision.internal.route.RouteBuilder;
import dev.countersign.decision.internal.route.RouteSettings;
import dev.countersign.decision.internal.settings.Section;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** All that the mechanisms of one snapshot have installed. It does not change once the snapshot is in force. */
public final class Registry {
    /** Each is called with every route, and adds what that route's keys ask for. */
    public final List<Consumer<RouteBuilder>> routeSteps = new ArrayList<>();

    /** Authorizers for every route, ahead of the route's own. After a reload, the new ones apply to open streams too. */
    public final List<Authorizer> authorizers = new ArrayList<>();

    public final List<OwnEndpoint> endpoints = new ArrayList<>();
    /** For health. By an issuer's name, why its file as it is now is not in use; null while it is. */
    public final Map<String, Supplier<@Nullable String>> fileFailures = new LinkedHashMap<>();

    public final Removals.Builder removals = new Removals.Builder();

    public RouteBuilder compile(RouteSettings route, Section section) {
        RouteBuilder builder = new RouteBuilder(route, section);
        routeSteps.forEach(step -> step.accept(builder));
        return builder;
    }
}
