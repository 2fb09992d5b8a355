package dev.countersign.decision;

import static java.util.Objects.requireNonNullElseGet;

import dev.countersign.decision.internal.issuer.Issuers;
import dev.countersign.decision.internal.mint.PublicKeys;
import dev.countersign.decision.internal.outbound.IssuerHttp;
import dev.countersign.decision.internal.pipeline.Components;
import dev.countersign.decision.internal.pipeline.OwnEndpoint;
import dev.countersign.decision.internal.pipeline.Pipeline;
import dev.countersign.decision.internal.request.Client;
import dev.countersign.decision.internal.revoke.Revocations;
import dev.countersign.decision.internal.route.ReportOnly;
import dev.countersign.decision.internal.route.RouteBuilder;
import dev.countersign.decision.internal.route.RouteMatch;
import dev.countersign.decision.internal.route.RouteSettings;
import dev.countersign.decision.internal.route.RouteTable;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.setup.Registry;
import dev.countersign.decision.internal.setup.Settings;
import dev.countersign.decision.internal.setup.Setup;
import dev.countersign.decision.internal.state.Resources;
import dev.countersign.decision.internal.state.SharedState;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpMethod;
import reactor.netty.http.client.HttpClient;

/** Who may go where. It is the part of a {@link Snapshot} that needs no signing key, so that {@code explain} can have it. */
public record Policy(
        Settings settings, RouteTable routes, ReportOnly reportOnly, Components components, Registry registry) {
    /** For the commands {@code explain} and {@code test}. It follows no feed and connects to no Redis. */
    public static Policy offline(Configuration read, Resources resources, Clock clock) {
        return open(read, resources, SharedState.in(null, clock), UnaryOperator.identity(), clock, null);
    }

    static Policy open(
            Configuration read,
            Resources resources,
            SharedState state,
            UnaryOperator<HttpClient> tracing,
            Clock clock,
            Setup.@Nullable Running running) {
        Settings settings = read.settings();
        Registry registry = new Registry();
        IssuerHttp http = new IssuerHttp(tracing, settings.limits());
        Setup setup =
                new Setup(read.root(), settings, resources, state, http, clock, running, read.components(), registry);
        read.components()
                .add(new Issuers(
                        settings.issuers(),
                        read.keepsClaims(),
                        registry.removals::holdsOwnSecret,
                        resources,
                        http,
                        clock));
        registry.endpoints.add(new PublicKeys(running == null ? null : running.keys()));
        Mechanisms.ALL.forEach(mechanism -> mechanism.install().accept(setup));
        List<RouteBuilder> routes = settings.routes().stream()
                .map(route -> registry.compile(
                        route,
                        requireNonNullElseGet(read.routes().get(route.name()), () -> Section.empty(route.key()))))
                .toList();
        return new Policy(
                settings,
                new RouteTable(routes, registry.removals.build()),
                read.reportOnly(),
                read.components(),
                registry);
    }

    /** For a route that is not in the table, because something else matches it. */
    public Pipeline compile(RouteSettings route, Section section) {
        return registry.compile(route, section).build(registry.removals.build());
    }

    /** For checking a credential without a route. */
    public RouteMatch anyRoute() {
        return new RouteMatch(RouteSettings.ANY, compile(RouteSettings.ANY, Section.empty("")), Map.of());
    }

    /** Null unless the request is for one of the endpoints that the gateway and the starter both serve. */
    public OwnEndpoint.@Nullable Response ownResponse(HttpMethod method, String path, Supplier<Client> client) {
        for (OwnEndpoint endpoint : registry.endpoints) {
            OwnEndpoint.Response response = endpoint.find(method, path, client);
            if (response != null) {
                return response;
            }
        }
        return null;
    }

    public Issuers issuers() {
        return components().get(Issuers.class);
    }

    public Revocations revocations() {
        return components().get(Revocations.class);
    }
}
