package dev.countersign.gateway.forward;

import static java.util.Objects.requireNonNull;

import dev.countersign.decision.internal.route.Arguments;
import dev.countersign.decision.internal.route.RouteSettings;
import dev.countersign.decision.internal.settings.SettingsException;
import java.net.URI;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.filter.AdaptCachedBodyGlobalFilter;
import org.springframework.cloud.gateway.filter.FilterDefinition;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.GatewayFilterChain;
import org.springframework.cloud.gateway.filter.NettyWriteResponseFilter;
import org.springframework.cloud.gateway.filter.OrderedGatewayFilter;
import org.springframework.cloud.gateway.filter.RemoveCachedBodyFilter;
import org.springframework.cloud.gateway.filter.RouteToRequestUrlFilter;
import org.springframework.cloud.gateway.filter.factory.GatewayFilterFactory;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.cloud.gateway.route.RouteDefinition;
import org.springframework.cloud.gateway.route.RouteDefinitionRouteLocator;
import org.springframework.cloud.gateway.support.ConfigurationService;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.core.annotation.AnnotationAwareOrderComparator;
import org.springframework.core.env.Environment;
import org.springframework.http.codec.ServerCodecConfigurer;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Builds a route's filters with Spring Cloud Gateway, and adds the filters that those depend on. */
final class RouteFilters {
    /** No filter reads a route's URI, and Spring Cloud Gateway would refuse a host with an underscore in it. */
    private static final URI UNUSED = URI.create("no://op");

    private static final Set<String> HOLDING_THE_REQUEST = Set.of("Retry", "CacheRequestBody");
    private static final Set<String> HOLDING_THE_RESPONSE = Set.of("RemoveJsonAttributesResponseBody");

    private final AdaptCachedBodyGlobalFilter cache = new AdaptCachedBodyGlobalFilter();
    private final ConfigurationService arguments = Arguments.binder();
    private final GatewayProperties properties = new GatewayProperties();
    private final Map<String, GatewayFilterFactory<?>> factories = new TreeMap<>();

    /** Binding arguments is slow, and many routes have the same filters. They keep no state, so they can be shared. */
    private final Map<List<FilterDefinition>, Route> built = new HashMap<>();

    private final int heldBodySize;

    RouteFilters(Environment environment, ServerCodecConfigurer codecs, int heldBodySize) {
        this.heldBodySize = heldBodySize;
        Binder settings = Binder.get(environment);
        settings.bind(GatewayProperties.PREFIX + ".default-filters", Bindable.listOf(FilterDefinition.class))
                .ifBound(properties::setDefaultFilters);
        FilterFactories.all(settings, codecs, cache, heldBodySize)
                .forEach(factory -> factories.put(factory.name(), factory));
    }

    Route build(RouteSettings route, List<FilterDefinition> own) {
        List<String> names = new ArrayList<>();
        for (FilterDefinition filter : definitions(own)) {
            String name = String.valueOf(filter.getName());
            GatewayFilterFactory<?> factory = factories.get(name);
            if (factory == null) {
                throw new SettingsException(
                        route.key() + ".filters",
                        "there is no filter named " + name
                                + "; in a [list], put quotes around an entry with a comma. Choose from "
                                + factories.keySet());
            }
            Arguments.checkShortForm(route.key() + ".filters", name, factory, filter.getArgs());
            FilterVariables.check(route, factory, filter.getArgs());
            names.add(name);
        }
        return built.computeIfAbsent(own, first -> bind(route, own, names));
    }

    private Route bind(RouteSettings route, List<FilterDefinition> own, List<String> names) {
        RouteDefinition definition = new RouteDefinition();
        definition.setId(route.name());
        definition.setUri(UNUSED);
        definition.setFilters(own);
        try {
            return requireNonNull(new RouteDefinitionRouteLocator(
                            () -> Flux.just(definition),
                            List.of(),
                            List.copyOf(factories.values()),
                            properties,
                            arguments)
                    .getRoutes()
                    .blockFirst());
        } catch (RuntimeException wrong) {
            // The exception's message is left out: it quotes the arguments, and a header's value may be a secret.
            throw new SettingsException(
                    route.key() + ".filters",
                    "the arguments of one of " + names + " are wrong; see Spring Cloud Gateway's reference");
        }
    }

    private List<FilterDefinition> definitions(List<FilterDefinition> own) {
        return Stream.concat(properties.getDefaultFilters().stream(), own.stream())
                .toList();
    }

    EditedHeaders editedHeaders(List<FilterDefinition> own) {
        return EditedHeaders.of(definitions(own));
    }

    private boolean hasAny(List<FilterDefinition> own, Set<String> names) {
        return definitions(own).stream().anyMatch(filter -> names.contains(filter.getName()));
    }

    List<GatewayFilter> inOrder(List<FilterDefinition> own, Route route) {
        List<GatewayFilter> filters = new ArrayList<>();
        Integer maxResponse = hasAny(own, HOLDING_THE_RESPONSE) ? heldBodySize : null;
        filters.add(new OrderedGatewayFilter(
                new ResponseRelay(maxResponse), NettyWriteResponseFilter.WRITE_RESPONSE_FILTER_ORDER));
        if (!route.getFilters().isEmpty()) {
            RemoveCachedBodyFilter release = new RemoveCachedBodyFilter();
            filters.add(new OrderedGatewayFilter(release::filter, release.getOrder()));
            filters.add(new OrderedGatewayFilter(cache::filter, cache.getOrder()));
            filters.add(new OrderedGatewayFilter(
                    RouteFilters::forgetUrl, RouteToRequestUrlFilter.ROUTE_TO_URL_FILTER_ORDER));
            filters.addAll(route.getFilters());
        }
        if (hasAny(own, HOLDING_THE_REQUEST)) {
            filters.add(new OrderedGatewayFilter(new HeldBodyLimit(heldBodySize), cache.getOrder() - 1));
        }
        AnnotationAwareOrderComparator.sort(filters);
        return filters;
    }

    /** Earlier filters leave the client's own host in this attribute. Only later filters may choose a target with it. */
    private static Mono<Void> forgetUrl(ServerWebExchange exchange, GatewayFilterChain chain) {
        exchange.getAttributes().remove(ServerWebExchangeUtils.GATEWAY_REQUEST_URL_ATTR);
        return chain.filter(exchange);
    }
}
