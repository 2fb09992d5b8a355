package dev.countersign.gatewaystarter;

import dev.countersign.decision.Snapshots;
import dev.countersign.decision.internal.observe.DecisionMeters;
import dev.countersign.decision.internal.observe.RefusalLog;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.time.Clock;
import java.util.function.UnaryOperator;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.cloud.gateway.config.GatewayProperties;
import org.springframework.cloud.gateway.event.RefreshRoutesResultEvent;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.context.ApplicationListener;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.security.config.Customizer;
import org.springframework.security.config.web.server.ServerHttpSecurity;
import org.springframework.web.reactive.DispatcherHandler;

/** Puts the starter together. It has no switch: with the dependency and without the keys, the start stops. */
@AutoConfiguration
@Import(DefaultCacheConfiguration.class)
public class CountersignGatewayAutoConfiguration {
    @Bean
    Snapshots countersignSnapshots(ConfigurableEnvironment environment) {
        return new Snapshots(environment, StarterSettings::read, Clock.systemUTC(), UnaryOperator.identity());
    }

    @Bean
    Decisions countersignDecisions(Snapshots snapshots, GatewayProperties gateway) {
        return new Decisions(
                snapshots, new RouteRules(snapshots.current().policy(), gateway.getRoutes()), new RefusalLog());
    }

    @Bean
    CountersignFilter countersignFilter(Decisions decisions, Snapshots snapshots) {
        return new CountersignFilter(decisions, new StreamEnds(snapshots.streams()));
    }

    /** The locator has its new routes by the time that it says so. */
    @Bean
    ApplicationListener<RefreshRoutesResultEvent> countersignResources(Decisions decisions) {
        return refresh -> {
            if (refresh.isSuccess() && refresh.getSource() instanceof RouteLocator locator) {
                locator.getRoutes().collectList().subscribe(decisions.rules()::learn);
            }
        };
    }

    @Bean
    OwnEndpoints countersignEndpoints(Decisions decisions) {
        return new OwnEndpoints(decisions);
    }

    /** Spring Security applies it to every chain that the application builds. */
    @Bean
    Customizer<ServerHttpSecurity> countersignSecurity(
            ObjectProvider<DispatcherHandler> dispatcher, Decisions decisions) {
        return new SecurityChainFilters(new RouteLookAhead(dispatcher), decisions);
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(MeterBinder.class)
    static class Metrics {
        @Bean
        DecisionMeters countersignMeters(Decisions decisions) {
            return new DecisionMeters(decisions.snapshots(), decisions.log());
        }
    }
}
