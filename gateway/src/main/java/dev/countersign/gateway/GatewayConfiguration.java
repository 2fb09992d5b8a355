package dev.countersign.gateway;

import dev.countersign.decision.Snapshots;
import dev.countersign.decision.internal.observe.DecisionMeters;
import dev.countersign.decision.internal.observe.RefusalLog;
import dev.countersign.gateway.capacity.Capacity;
import dev.countersign.gateway.check.CheckServer;
import dev.countersign.gateway.config.Reloader;
import dev.countersign.gateway.connection.ConnectionGuards;
import dev.countersign.gateway.connection.ServerTls;
import dev.countersign.gateway.forward.ForwardingRuntime;
import dev.countersign.gateway.http.Draining;
import dev.countersign.gateway.http.Observers;
import dev.countersign.gateway.http.Outcomes;
import dev.countersign.gateway.http.RequestMeters;
import dev.countersign.gateway.http.ResponseHeaders;
import dev.countersign.gateway.observe.ManagementConfiguration;
import dev.countersign.gateway.proxy.ProxyHandler;
import dev.countersign.gateway.report.Enforcement;
import dev.countersign.gateway.report.Report;
import dev.countersign.gateway.settings.GatewaySettings;
import dev.countersign.gateway.startup.SpringParts;
import dev.countersign.gateway.telemetry.Tracing;
import dev.countersign.gateway.token.TokenExchangeEndpoint;
import dev.countersign.gateway.upstream.UpstreamClients;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Clock;
import org.springframework.boot.SpringBootConfiguration;
import org.springframework.boot.reactor.netty.NettyReactiveWebServerFactory;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.boot.web.server.WebServerFactoryCustomizer;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Fallback;
import org.springframework.context.annotation.Import;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.Environment;

/** Puts the program together. The main port serves {@link ProxyHandler} and nothing else. */
@SpringBootConfiguration(proxyBeanMethods = false)
@Import({SpringParts.class, ManagementConfiguration.class})
public class GatewayConfiguration {
    @Bean
    @Fallback
    Clock clock() {
        return Clock.systemUTC();
    }

    @Bean
    Tracing tracing(Environment environment) {
        return new Tracing(environment);
    }

    @Bean
    Snapshots snapshots(ConfigurableEnvironment environment, Clock clock, Tracing tracing, SslBundles bundles) {
        // The snapshots make the first HTTP clients, and every server depends on them.
        ServerTls.choose(environment, bundles);
        return new Snapshots(environment, GatewaySettings::read, clock, tracing::ofCalls);
    }

    @Bean
    Draining draining(Snapshots snapshots) {
        return new Draining(snapshots);
    }

    @Bean
    RefusalLog refusalLog() {
        return new RefusalLog();
    }

    @Bean
    Observers observers(MeterRegistry meters, Snapshots snapshots, Tracing tracing) {
        return new Observers(new RequestMeters(meters), snapshots, tracing);
    }

    @Bean
    Capacity capacity(Snapshots snapshots, MeterRegistry meters) {
        return new Capacity(
                () -> GatewaySettings.of(snapshots.current().policy()).limits(), meters);
    }

    @Bean
    Report report(MeterRegistry meters, Clock clock) {
        return new Report(meters, clock);
    }

    @Bean
    Outcomes outcomes(Draining draining, RefusalLog log, Report report, Observers observers, Capacity capacity) {
        return new Outcomes(new ResponseHeaders(draining), log, report, observers, capacity);
    }

    @Bean
    ForwardingRuntime forwarding(Environment environment, SslBundles bundles, Outcomes outcomes, Snapshots snapshots) {
        return new ForwardingRuntime(new UpstreamClients(environment, bundles), outcomes, snapshots);
    }

    @Bean
    ProxyHandler httpHandler(
            Snapshots snapshots,
            Environment environment,
            ForwardingRuntime forwarding,
            Outcomes outcomes,
            MeterRegistry meters) {
        return new ProxyHandler(
                snapshots, environment, forwarding, outcomes, new TokenExchangeEndpoint(outcomes, meters));
    }

    @Bean
    CheckServer checkServer(Snapshots snapshots, Outcomes outcomes, Environment environment) {
        return new CheckServer(snapshots, outcomes, environment);
    }

    @Bean
    Reloader reloader(
            ConfigurableEnvironment environment,
            Snapshots snapshots,
            ProxyHandler proxy,
            DecisionMeters meters,
            Enforcement enforcement) {
        enforcement.announce();

        return new Reloader(
                environment, GatewaySettings.of(snapshots.current().policy()).reload(), changed -> {
                    proxy.reconfigure(changed);
                    meters.refresh();
                    enforcement.announce();
                });
    }

    @Bean
    WebServerFactoryCustomizer<NettyReactiveWebServerFactory> connections(Snapshots snapshots, Capacity capacity) {
        return factory -> factory.addServerCustomizers(server -> ConnectionGuards.addTo(
                server,
                () -> snapshots.current().settings().limits().headerTimeout(),
                capacity,
                /* fragmentsAllowed= */ true));
    }
}
