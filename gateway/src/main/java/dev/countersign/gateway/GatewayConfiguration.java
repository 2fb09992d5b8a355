package dev.countersign.gateway;

import dev.countersign.gateway.admit.Admission;
import dev.countersign.gateway.admit.Issuers;
import dev.countersign.gateway.edge.AnswerHeaders;
import dev.countersign.gateway.edge.Calls;
import dev.countersign.gateway.edge.OpenCalls;
import dev.countersign.gateway.edge.RequestHeads;
import dev.countersign.gateway.forward.Forwarder;
import dev.countersign.gateway.limit.RateLimits;
import dev.countersign.gateway.mint.Countersigner;
import dev.countersign.gateway.observe.ManagementConfiguration;
import dev.countersign.gateway.observe.Outcomes;
import dev.countersign.gateway.pages.OwnAnswers;
import dev.countersign.gateway.revoke.FeedReader;
import dev.countersign.gateway.revoke.Revocations;
import dev.countersign.gateway.route.RouteTable;
import dev.countersign.gateway.settings.OwnKeys;
import dev.countersign.gateway.settings.Settings;
import dev.countersign.tokens.keys.RemoteKeySource;
import dev.countersign.tokens.keys.SigningKeys;
import io.micrometer.core.instrument.MeterRegistry;
import io.netty.channel.ChannelOption;
import java.time.Clock;
import org.springframework.boot.SpringBootConfiguration;
import org.springframework.boot.reactor.netty.NettyReactiveWebServerFactory;
import org.springframework.boot.web.server.WebServerFactoryCustomizer;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Fallback;
import org.springframework.context.annotation.Import;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.Environment;
import org.springframework.http.codec.ServerCodecConfigurer;
import org.springframework.http.server.reactive.HttpHandler;
import reactor.netty.http.client.HttpClient;

/** Puts the stages together. The main port serves {@link GatewayHandler} and nothing else. */
@SpringBootConfiguration(proxyBeanMethods = false)
@Import({SpringParts.class, ManagementConfiguration.class})
public class GatewayConfiguration {

    @Bean
    @Fallback
    Clock clock() {
        return Clock.systemUTC();
    }

    @Bean
    Settings settings(ConfigurableEnvironment environment) {
        return Settings.read(environment);
    }

    @Bean
    SigningKeys signingKeys(ConfigurableEnvironment environment, Settings settings, Clock clock) {
        return OwnKeys.open(environment, settings.internal(), clock);
    }

    @Bean
    RouteTable routeTable(Settings settings) {
        return new RouteTable(settings.routes());
    }

    @Bean
    Issuers issuers(Settings settings, Clock clock) {
        Issuers issuers = new Issuers(settings, clock);
        issuers.remoteKeys().values().forEach(RemoteKeySource::start);
        return issuers;
    }

    @Bean
    Revocations revocations(Settings settings, Clock clock) {
        return Revocations.of(settings.issuers(), clock);
    }

    @Bean
    Admission admission(Issuers issuers, Revocations revocations, Settings settings) {
        return new Admission(issuers.verifier(), revocations, settings.cors());
    }

    @Bean
    Countersigner countersigner(SigningKeys keys, Settings settings, Clock clock) {
        return new Countersigner(keys, settings.internal(), settings.limits(), clock);
    }

    @Bean
    RateLimits rateLimits(Settings settings) {
        return new RateLimits(settings.redis());
    }

    @Bean
    OpenCalls openCalls(Revocations revocations, Settings settings, Clock clock) {
        return new OpenCalls(revocations::refusalOf, settings.limits().drainTime(), clock);
    }

    @Bean
    FeedReader feedReader(Revocations revocations, Countersigner countersigner, OpenCalls calls) {
        return new FeedReader(revocations, countersigner, calls::sweepSoon);
    }

    @Bean
    AnswerHeaders answerHeaders(Settings settings, OpenCalls calls) {
        return new AnswerHeaders(settings.cors(), calls::isDraining);
    }

    @Bean
    Forwarder forwarder(
            Settings settings,
            HttpClient client,
            AnswerHeaders headers,
            Environment environment,
            ServerCodecConfigurer codecs) {
        return new Forwarder(settings, client, headers, environment, codecs);
    }

    @Bean
    Outcomes outcomes(AnswerHeaders headers, MeterRegistry meters) {
        return new Outcomes(headers, meters);
    }

    @Bean
    OwnAnswers ownAnswers(Settings settings, SigningKeys keys, RouteTable routes, AnswerHeaders headers) {
        return new OwnAnswers(settings, keys, routes, headers);
    }

    @Bean
    HttpHandler httpHandler(
            Settings settings,
            ServerCodecConfigurer codecs,
            OwnAnswers own,
            RouteTable routes,
            Admission admission,
            RateLimits limits,
            Countersigner countersigner,
            Forwarder forwarder,
            OpenCalls calls,
            Outcomes outcomes) {
        return new GatewayHandler(
                new Calls(settings.trustedProxies(), codecs),
                own,
                routes,
                admission,
                limits,
                countersigner,
                forwarder,
                calls,
                outcomes);
    }

    @Bean
    WebServerFactoryCustomizer<NettyReactiveWebServerFactory> connections(Settings settings) {
        return factory -> factory.addServerCustomizers(server -> server.childOption(ChannelOption.SO_KEEPALIVE, true)
                .doOnChannelInit((observer, channel, address) ->
                        RequestHeads.guard(channel.pipeline(), settings.limits().headerTimeout())));
    }
}
