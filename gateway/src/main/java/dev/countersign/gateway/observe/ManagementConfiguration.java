package dev.countersign.gateway.observe;

import dev.countersign.decision.Snapshots;
import dev.countersign.decision.internal.login.BrowserLogin;
import dev.countersign.decision.internal.observe.DecisionMeters;
import dev.countersign.decision.internal.observe.RefusalLog;
import dev.countersign.gateway.config.Reloader;
import dev.countersign.gateway.explain.ExplainPage;
import dev.countersign.gateway.http.Problems;
import dev.countersign.gateway.report.Enforcement;
import dev.countersign.gateway.report.Report;
import dev.countersign.tokens.problem.Problem;
import dev.countersign.tokens.problem.RequestIds;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Clock;
import org.springframework.boot.ApplicationRunner;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.validation.Validator;
import org.springframework.web.reactive.config.WebFluxConfigurer;
import org.springframework.web.server.MethodNotAllowedException;
import org.springframework.web.server.WebExceptionHandler;
import org.springframework.web.server.WebFilter;
import reactor.core.publisher.Mono;

/** The management port: health, metrics and two pages. Web filters and exception handlers apply there alone. */
@Configuration(proxyBeanMethods = false)
public class ManagementConfiguration {

    @Bean
    ApplicationRunner backgroundLogging() {
        return arguments -> BackgroundLogging.begin();
    }

    @Bean
    HealthIndicator keysHealthIndicator(Snapshots snapshots) {
        return () -> Dependencies.keys(snapshots.current().policy().issuers());
    }

    @Bean
    HealthIndicator apiKeysHealthIndicator(Snapshots snapshots) {
        return () -> Dependencies.files(snapshots.current().policy());
    }

    @Bean
    HealthIndicator loginHealthIndicator(Snapshots snapshots) {
        return () ->
                Dependencies.login(snapshots.current().policy().components().find(BrowserLogin.class));
    }

    @Bean
    HealthIndicator introspectionHealthIndicator(Snapshots snapshots) {
        return () -> Dependencies.introspection(snapshots.current().policy().issuers());
    }

    @Bean
    HealthIndicator revocationsHealthIndicator(Snapshots snapshots) {
        return () -> Dependencies.revocations(snapshots.current().policy().revocations());
    }

    @Bean
    HealthIndicator rateLimitsHealthIndicator(Snapshots snapshots) {
        return () -> Dependencies.rateLimits(snapshots.current().state());
    }

    @Bean
    HealthIndicator firstContactHealthIndicator(Snapshots snapshots) {
        return () -> Dependencies.firstContact(snapshots.current().policy());
    }

    @Bean
    ReloadStatus configurationHealthIndicator(Reloader reloader) {
        return new ReloadStatus(reloader);
    }

    @Bean
    Enforcement enforcementHealthIndicator(Snapshots snapshots, MeterRegistry meters) {
        return new Enforcement(snapshots, meters);
    }

    @Bean
    WebFilter reportPage(Report report, Snapshots snapshots) {
        return new ReportPage(report, snapshots);
    }

    @Bean
    DecisionMeters decisionMeters(Snapshots snapshots, RefusalLog refusals) {
        return new DecisionMeters(snapshots, refusals);
    }

    @Bean
    WebFilter explainPage(Snapshots snapshots, Clock clock) {
        return new ExplainPage(snapshots, clock);
    }

    /** Nothing on this port binds an object. By default WebFlux would start Hibernate Validator, some 400 classes. */
    @Bean
    WebFluxConfigurer nothingToValidate() {
        return new WebFluxConfigurer() {
            @Override
            public Validator getValidator() {
                return Validator.forInstanceOf(Void.class, (nothing, errors) -> {});
            }
        };
    }

    @Bean
    @Order(Ordered.HIGHEST_PRECEDENCE)
    WebExceptionHandler managementProblems() {
        return (exchange, failure) -> {
            ServerHttpResponse response = exchange.getResponse();
            if (response.isCommitted()) {
                return Mono.error(failure);
            }
            if (failure instanceof MethodNotAllowedException wrongMethod) {
                response.getHeaders().setAllow(wrongMethod.getSupportedMethods());
            }
            return Problems.write(new Problem(Problems.refusalFor(failure), RequestIds.create()), response);
        };
    }
}
