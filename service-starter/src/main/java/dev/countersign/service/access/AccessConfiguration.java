package dev.countersign.service.access;

import dev.countersign.service.settings.ServiceSettings;
import java.time.Clock;
import java.util.List;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.expression.BeanFactoryResolver;
import org.springframework.core.ReactiveAdapterRegistry;
import org.springframework.core.annotation.Order;
import org.springframework.core.env.Environment;
import org.springframework.security.config.annotation.method.configuration.EnableReactiveMethodSecurity;
import org.springframework.security.config.annotation.web.reactive.EnableWebFluxSecurity;
import org.springframework.security.web.reactive.result.method.annotation.AuthenticationPrincipalArgumentResolver;
import org.springframework.security.web.server.MatcherSecurityWebFilterChain;
import org.springframework.security.web.server.SecurityWebFilterChain;
import org.springframework.security.web.server.WebFilterChainProxy;
import org.springframework.security.web.server.util.matcher.ServerWebExchangeMatcher.MatchResult;
import org.springframework.web.reactive.config.WebFluxConfigurer;
import org.springframework.web.reactive.result.method.annotation.ArgumentResolverConfigurer;

/** Wires the access filter and the parts of Spring Security that read its result. */
@Configuration(proxyBeanMethods = false)
@EnableReactiveMethodSecurity
public final class AccessConfiguration {

    @Bean
    InternalTokens countersignInternalTokens(ServiceSettings settings) {
        return new InternalTokens(settings, Clock.systemUTC());
    }

    @Bean
    AccessFilter countersignAccessFilter(InternalTokens tokens, ServiceSettings settings, Environment environment) {
        String actuatorPath = environment.getProperty("management.endpoints.web.base-path", "/actuator");
        return new AccessFilter(tokens, new PublicEndpoints(settings.publicEndpoints(), actuatorPath));
    }

    @Bean
    WebFluxConfigurer countersignCallerArguments(ApplicationContext context) {
        var principal = new AuthenticationPrincipalArgumentResolver(ReactiveAdapterRegistry.getSharedInstance());
        principal.setBeanResolver(new BeanFactoryResolver(context));
        return new CallerArguments(principal);
    }

    /** Where something else turns web security on, keeps it from falling back to a login form and CSRF tokens. */
    @Bean
    @ConditionalOnMissingBean
    SecurityWebFilterChain countersignNoFurtherRules() {
        return new MatcherSecurityWebFilterChain(
                exchange -> MatchResult.notMatch(), List.of((exchange, chain) -> chain.filter(exchange)));
    }

    /** A chain that the service declares must run, whether or not it remembered to turn web security on. */
    @Configuration(proxyBeanMethods = false)
    @ConditionalOnBean(SecurityWebFilterChain.class)
    @ConditionalOnMissingBean(WebFilterChainProxy.class)
    @EnableWebFluxSecurity
    static class ServicesOwnChain {}

    /** Ordered ahead of Spring Security's own resolver, which would hand a null to a parameter that allows none. */
    @Order(0)
    private record CallerArguments(AuthenticationPrincipalArgumentResolver principal) implements WebFluxConfigurer {
        @Override
        public void configureArgumentResolvers(ArgumentResolverConfigurer arguments) {
            arguments.addCustomResolver(new CallerArgument(), principal);
        }
    }
}
