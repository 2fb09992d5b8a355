package dev.countersign.gateway.observe;

import com.github.benmanes.caffeine.cache.stats.CacheStats;
import dev.countersign.gateway.admit.Admission;
import dev.countersign.gateway.admit.Issuers;
import dev.countersign.gateway.edge.OpenCalls;
import dev.countersign.gateway.explain.ExplainPage;
import dev.countersign.gateway.explain.Explainer;
import dev.countersign.gateway.limit.RateLimits;
import dev.countersign.gateway.mint.Countersigner;
import dev.countersign.gateway.revoke.Revocations;
import dev.countersign.gateway.route.RouteTable;
import dev.countersign.gateway.settings.Settings;
import dev.countersign.tokens.problem.Problem;
import dev.countersign.tokens.problem.RequestIds;
import dev.countersign.tokens.verify.TokenVerifier;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Clock;
import java.time.Duration;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.boot.ApplicationRunner;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.http.codec.ServerCodecConfigurer;
import org.springframework.validation.Validator;
import org.springframework.web.reactive.config.WebFluxConfigurer;
import org.springframework.web.server.WebExceptionHandler;
import org.springframework.web.server.WebFilter;
import reactor.core.publisher.Mono;

/** The management port: health, metrics and the explain page. Web filters and exception handlers apply there alone. */
@Configuration(proxyBeanMethods = false)
public class ManagementConfiguration {

    @Bean
    ApplicationRunner backgroundLogging() {
        return arguments -> BackgroundLogging.begin();
    }

    @Bean
    HealthIndicator keysHealthIndicator(Issuers issuers) {
        return () -> Dependencies.keys(issuers);
    }

    @Bean
    HealthIndicator revocationsHealthIndicator(Revocations revocations) {
        return () -> Dependencies.revocations(revocations);
    }

    @Bean
    HealthIndicator rateLimitsHealthIndicator(RateLimits limits) {
        return () -> Dependencies.rateLimits(limits);
    }

    @Bean
    HealthIndicator firstContactHealthIndicator(Issuers issuers, Revocations revocations) {
        return () -> Dependencies.firstContact(issuers, revocations);
    }

    @Bean
    SmartInitializingSingleton gatewayMeters(
            MeterRegistry meters,
            Issuers issuers,
            Countersigner countersigner,
            Revocations revocations,
            OpenCalls calls) {
        return () -> {
            cache(meters, "verified", issuers.verifier(), TokenVerifier::cacheStats);
            cache(meters, "minted", countersigner, Countersigner::cacheStats);
            Gauge.builder("countersign.streams", calls::streams)
                    .description("Open WebSockets and event streams")
                    .register(meters);
            issuers.remoteKeys().forEach((issuer, keys) -> age(meters, "countersign.keys.age", issuer, keys::age));
            revocations.byIssuer().forEach((issuer, feed) -> {
                age(meters, "countersign.revocations.age", issuer, feed::silence);
                Gauge.builder("countersign.revocations.live", () -> feed.isLive() ? 1 : 0)
                        .tag("issuer", issuer)
                        .register(meters);
                Gauge.builder("countersign.revocations.sessions", feed::size)
                        .tag("issuer", issuer)
                        .register(meters);
            });
        };
    }

    private static <T> void cache(MeterRegistry meters, String name, T owner, Function<T, CacheStats> stats) {
        Map<String, ToLongFunction<CacheStats>> results =
                Map.of("hit", CacheStats::hitCount, "miss", CacheStats::missCount);
        results.forEach((result, count) -> FunctionCounter.builder(
                        "countersign.cache.lookups", owner, held -> (double) count.applyAsLong(stats.apply(held)))
                .tags("cache", name, "result", result)
                .register(meters));
    }

    private static void age(MeterRegistry meters, String name, String issuer, Supplier<@Nullable Duration> age) {
        Gauge.builder(name, () -> {
                    Duration known = age.get();
                    return known == null ? Double.NaN : known.toMillis() / 1000.0;
                })
                .tag("issuer", issuer)
                .baseUnit("seconds")
                .register(meters);
    }

    @Bean
    WebFilter explainPage(
            Settings settings, RouteTable routes, Admission admission, ServerCodecConfigurer codecs, Clock clock) {
        return new ExplainPage(new Explainer(settings, routes, admission, codecs, clock));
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
        return (exchange, failure) -> exchange.getResponse().isCommitted()
                ? Mono.error(failure)
                : Outcomes.write(
                        new Problem(Outcomes.refusalFor(failure), RequestIds.create()), exchange.getResponse());
    }
}
