package dev.countersign.gateway.route;

import dev.countersign.gateway.settings.RouteSettings;
import dev.countersign.gateway.settings.SettingsException;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.springframework.beans.factory.support.DefaultListableBeanFactory;
import org.springframework.boot.webflux.autoconfigure.WebFluxProperties;
import org.springframework.cloud.gateway.event.WeightDefinedEvent;
import org.springframework.cloud.gateway.filter.WeightCalculatorWebFilter;
import org.springframework.cloud.gateway.handler.predicate.AfterRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.BeforeRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.BetweenRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.CloudFoundryRouteServiceRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.CookieRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.HeaderRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.HostRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.MethodRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.PathRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.PredicateDefinition;
import org.springframework.cloud.gateway.handler.predicate.QueryRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.RemoteAddrRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.RoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.WeightRoutePredicateFactory;
import org.springframework.cloud.gateway.handler.predicate.XForwardedRemoteAddrRoutePredicateFactory;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.cloud.gateway.support.ConfigurationService;
import org.springframework.cloud.gateway.support.WeightConfig;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/** Spring Cloud Gateway's predicates, bound without an application context so that {@code explain} starts quickly. */
final class Predicates {
    private final Map<String, RoutePredicateFactory<?>> factories = new TreeMap<>();
    private final ConfigurationService binder = Arguments.binder();
    private final WeightCalculatorWebFilter weights;
    private boolean weighted;

    Predicates() {
        Stream.<RoutePredicateFactory<?>>of(
                        new AfterRoutePredicateFactory(),
                        new BeforeRoutePredicateFactory(),
                        new BetweenRoutePredicateFactory(),
                        new CloudFoundryRouteServiceRoutePredicateFactory(),
                        new CookieRoutePredicateFactory(),
                        new HeaderRoutePredicateFactory(),
                        new HostRoutePredicateFactory(),
                        new MethodRoutePredicateFactory(),
                        new PathRoutePredicateFactory(new WebFluxProperties()),
                        new QueryRoutePredicateFactory(),
                        new RemoteAddrRoutePredicateFactory(),
                        new WeightRoutePredicateFactory(),
                        new XForwardedRemoteAddrRoutePredicateFactory())
                .forEach(factory -> factories.put(factory.name(), factory));
        this.weights = new WeightCalculatorWebFilter(
                new DefaultListableBeanFactory().getBeanProvider(RouteLocator.class), binder);
    }

    Predicate<ServerWebExchange> allOf(RouteSettings route) {
        Predicate<ServerWebExchange> all = exchange -> true;
        for (PredicateDefinition definition : route.predicates()) {
            RoutePredicateFactory<?> factory = factories.get(definition.getName());
            if (factory == null) {
                throw new SettingsException(
                        route.key() + ".predicates",
                        "there is no predicate named " + definition.getName() + "; choose from " + factories.keySet()
                                + ". In a [list], put quotes around an entry with a comma");
            }
            Arguments.checkShortForm(route.key() + ".predicates", factory.name(), factory, definition.getArgs());
            try {
                all = all.and(bind(factory, definition, route.name()));
            } catch (RuntimeException wrong) {
                throw new SettingsException(
                        route.key() + ".predicates",
                        "the arguments of " + definition.getName() + " are wrong; it takes "
                                + factory.shortcutFieldOrder());
            }
        }
        return all;
    }

    private <C> Predicate<ServerWebExchange> bind(
            RoutePredicateFactory<C> factory, PredicateDefinition definition, String route) {
        C config = binder.with(factory)
                .name(factory.name())
                .properties(definition.getArgs())
                .bind();
        if (config instanceof WeightConfig weight) {
            weighted = true;
            weights.onApplicationEvent(
                    new WeightDefinedEvent(this, new WeightConfig(weight.getGroup(), route, weight.getWeight())));
        }
        return factory.apply(config);
    }

    /** Draws this request's lot among weighted routes, if there are any. */
    void drawLots(ServerWebExchange exchange) {
        if (weighted) {
            weights.filter(exchange, drawn -> Mono.empty()).subscribe();
        }
    }
}
