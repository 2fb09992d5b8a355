package dev.countersign.gateway.forward;

import static java.util.Objects.requireNonNull;

import dev.countersign.decision.internal.route.RouteCriteria;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.springframework.cloud.gateway.filter.GatewayFilter;
import org.springframework.cloud.gateway.filter.factory.SetPathGatewayFilterFactory;
import org.springframework.cloud.gateway.support.ServerWebExchangeUtils;
import org.springframework.http.server.PathContainer;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.util.UriTemplate;
import org.springframework.web.util.pattern.PathPattern;

/**
 * {@code SetPath}, for routes with {@code allow-in-path} too. Spring Cloud Gateway's fills in decoded variables, which
 * makes two segments of {@code team%2Fshop} and loses the parameters of {@code shelf;sort=title}.
 */
final class SetPathFilter extends SetPathGatewayFilterFactory {
    @Override
    public String name() {
        return "SetPath";
    }

    @Override
    public GatewayFilter apply(Config config) {
        GatewayFilter usual = super.apply(config);
        UriTemplate template = new UriTemplate(requireNonNull(config.getTemplate()));
        return (exchange, chain) -> {
            RouteCriteria route =
                    ProxiedExchange.of(exchange).admitted().route().criteria();
            if (route.allowedInPath().isEmpty()) {
                return usual.filter(exchange, chain);
            }
            // A client's own %252F was refused, so each one here is the template's escaping of a %2F.
            String path =
                    template.expand(variables(exchange, route)).getRawPath().replaceAll("(?i)%25(2f|3b)", "%$1");
            return chain.filter(
                    exchange.mutate().request(request -> request.path(path)).build());
        };
    }

    /** Returns the path's variables, decoded except for %2F and %3B, with their ;parameters where the pattern allows. */
    private static Map<String, String> variables(ServerWebExchange exchange, RouteCriteria route) {
        Map<String, String> variables = new HashMap<>(ServerWebExchangeUtils.getUriTemplateVariables(exchange));
        String path = ProxiedExchange.of(exchange)
                .client()
                .request()
                .path()
                .replaceAll("(?i)%(2f|3b)", "%25$1")
                .replaceFirst("(?<=.)/$", "");
        for (String spelling : List.of(path.replace(";", "%3B"), path)) {
            for (PathPattern pattern : route.paths()) {
                PathPattern.PathMatchInfo match = pattern.matchAndExtract(PathContainer.parsePath(spelling));
                if (match != null
                        && variables
                                .keySet()
                                .containsAll(match.getUriVariables().keySet())) {
                    variables.putAll(match.getUriVariables());
                    return variables;
                }
            }
        }
        return variables;
    }
}
