package dev.countersign.decision.internal.limit;

import dev.countersign.decision.internal.pipeline.Pipeline;
import dev.countersign.decision.internal.request.Client;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.setup.Setup;
import dev.countersign.decision.internal.state.SharedState;
import dev.countersign.decision.internal.state.SharedState.RateLimit;
import dev.countersign.tokens.Durations;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Counts each caller's requests against a route's limit. An anonymous caller is counted by their network. */
public record RateLimits(String route, RateLimit limit, SharedState state) implements Pipeline.Limiter {
    public static void install(Setup setup) {
        SharedState state = setup.state();
        setup.registry().routeSteps.add(route -> {
            Section section = route.section.at("rate-limit").withKeys("requests", "per");
            if (section.isSet()) {
                route.limiter = new RateLimits(route.settings.name(), read(section), state);
            }
        });
    }

    private static RateLimit read(Section section) {
        if (!section.at("per").isSet()) {
            throw section.at("per").wrong("it is missing; add the period, such as 1s or 1m");
        }
        return new RateLimit(
                section.value("requests").count(), section.value("per").duration(Duration.ZERO, Duration.ofSeconds(1)));
    }

    @Override
    public Mono<Void> count(@Nullable VerifiedIdentity caller, Client client) {
        String bucket = route
                + (caller != null
                        ? ":subject:" + caller.subject()
                        : ":address:" + Client.networkOf(client.ipAddress()));
        return state.take(bucket, limit)
                .flatMap(wait -> wait.isZero()
                        ? Mono.empty()
                        : Mono.error(Refusal.forNow(
                                Code.RATE_LIMITED,
                                "This route takes " + limit.requests() + " requests in "
                                        + Durations.inWords(limit.per())
                                        + " from one caller. Wait as Retry-After says.",
                                wait)));
    }
}
