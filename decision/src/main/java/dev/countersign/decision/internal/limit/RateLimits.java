package dev.countersign.decision.internal.limit;

import dev.countersign.decision.internal.pipeline.Pipeline;
import dev.countersign.decision.internal.request.Client;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.decision.internal.settings.Value;
import dev.countersign.decision.internal.setup.Setup;
import dev.countersign.decision.internal.state.SharedState;
import dev.countersign.decision.internal.state.SharedState.RateLimit;
import dev.countersign.tokens.Durations;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * Counts each caller's requests against a route's own limit, or against a named one that routes share. An anonymous caller is
 * counted by their network.
 *
 * @param name tells its buckets from those of every other limit
 * @param byRole stands in for the usual limit if the caller has one of these roles
 */
public record RateLimits(String name, boolean shared, RateLimit usual, Map<String, RateLimit> byRole, SharedState state)
        implements Pipeline.Limiter {
    private static final Pipeline.Count COUNTED = new Pipeline.Count(null, Map.of());

    public static void install(Setup setup) {
        SharedState state = setup.state();
        Map<String, RateLimits> named = new LinkedHashMap<>();
        setup.root()
                .at("rate-limits")
                .named()
                .forEach((name, section) -> named.put(name, readShared(name, section, state)));
        setup.registry().routeSteps.add(route -> {
            Section section = route.section.at("rate-limit").withKeys("requests", "per", "shared");
            if (section.at("shared").isSet()) {
                route.limiter = sharedIn(section, named);
            } else if (section.isSet()) {
                route.limiter = new RateLimits(route.settings.name(), false, read(section), Map.of(), state);
            }
        });
    }

    private static RateLimits readShared(String name, Section section, SharedState state) {
        if (!name.matches("[\\w-]+")) {
            throw section.wrong("a limit's name may hold only letters, digits, dashes and underscores");
        }
        RateLimit usual = read(section.withKeys("requests", "per", "by-role"));
        Section roles = section.at("by-role").unlessEmpty();
        Map<String, RateLimit> byRole = new HashMap<>();
        roles.byLiteralName(true).forEach((role, requests) -> {
            if (!String.join(",", requests).matches(Value.COUNT)) {
                throw roles.wrong(role + " must have a whole number from 1 to 999999999");
            }
            byRole.put(role, new RateLimit(Integer.parseInt(requests.get(0)), usual.per()));
        });
        // No route's name can start with this sign.
        return new RateLimits("@" + name, true, usual, byRole, state);
    }

    private static RateLimits sharedIn(Section section, Map<String, RateLimits> named) {
        if (section.at("requests").isSet() || section.at("per").isSet()) {
            throw section.wrong("set either shared, or requests and per");
        }
        String name = section.at("shared").required();
        RateLimits limits = named.get(name);
        if (limits == null) {
            throw section.at("shared")
                    .wrong("countersign.rate-limits has no " + name + "; add it, or choose from " + named.keySet());
        }
        return limits;
    }

    private static RateLimit read(Section section) {
        if (!section.at("per").isSet()) {
            throw section.at("per").wrong("it is missing; add the period, such as 1s or 1m");
        }
        return new RateLimit(
                section.value("requests").count(), section.value("per").duration(Duration.ZERO, Duration.ofSeconds(1)));
    }

    @Override
    public Mono<Pipeline.Count> count(@Nullable VerifiedIdentity caller, Client client) {
        String bucket = name
                + (caller != null
                        ? ":subject:" + caller.subject()
                        : ":address:" + Client.networkOf(client.ipAddress()));
        RateLimit limit = caller == null || byRole.isEmpty() ? usual : limitOf(caller);
        return state.take(bucket, limit)
                .map(balance -> balance.gaveToken() && !shared
                        ? COUNTED
                        : new Pipeline.Count(
                                balance.gaveToken() ? null : refusal(limit, balance.untilNext()),
                                shared ? headers(limit, balance) : Map.of()));
    }

    private RateLimit limitOf(VerifiedIdentity caller) {
        return caller.roles().stream()
                .map(byRole::get)
                .filter(Objects::nonNull)
                .max(Comparator.comparingInt(RateLimit::requests))
                .orElse(usual);
    }

    private Refusal refusal(RateLimit limit, Duration wait) {
        return Refusal.forNow(
                Code.RATE_LIMITED,
                (shared ? "The routes that share this limit take " : "This route takes ") + limit.requests()
                        + " requests in " + Durations.inWords(limit.per())
                        + " from one caller. Wait as Retry-After says.",
                wait);
    }

    private static Map<String, String> headers(RateLimit limit, SharedState.Balance balance) {
        long secondsUntilFull = balance.untilFull().plusSeconds(1).minusNanos(1).toSeconds();
        return Map.of(
                "X-RateLimit-Limit", Integer.toString(limit.requests()),
                "X-RateLimit-Remaining", Long.toString(balance.remaining()),
                "X-RateLimit-Reset", Long.toString(secondsUntilFull));
    }
}
