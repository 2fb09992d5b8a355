package dev.countersign.gateway.edge;

import java.util.List;
import org.springframework.http.codec.ServerCodecConfigurer;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.security.util.matcher.InetAddressMatcher;
import org.springframework.web.server.adapter.DefaultServerWebExchange;
import org.springframework.web.server.i18n.AcceptHeaderLocaleContextResolver;
import org.springframework.web.server.i18n.LocaleContextResolver;
import org.springframework.web.server.session.WebSessionManager;
import reactor.core.publisher.Mono;

/**
 * Begins calls. This stands in for WebFlux's dispatcher, whose observations, sessions, web filters and handler mappings
 * would cost more than all that the gateway does.
 */
public final class Calls {
    private static final WebSessionManager NO_SESSIONS = exchange -> Mono.empty();
    private static final LocaleContextResolver LOCALES = new AcceptHeaderLocaleContextResolver();

    private final List<InetAddressMatcher> trustedProxies;
    private final ServerCodecConfigurer codecs;

    public Calls(List<InetAddressMatcher> trustedProxies, ServerCodecConfigurer codecs) {
        this.trustedProxies = trustedProxies;
        this.codecs = codecs;
    }

    public Call begin(ServerHttpRequest request, ServerHttpResponse response) {
        return new Call(
                new DefaultServerWebExchange(request, response, NO_SESSIONS, codecs, LOCALES),
                Client.of(request, trustedProxies));
    }
}
