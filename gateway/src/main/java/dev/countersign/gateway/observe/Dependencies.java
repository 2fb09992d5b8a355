package dev.countersign.gateway.observe;

import dev.countersign.decision.Policy;
import dev.countersign.decision.internal.issuer.Issuers;
import dev.countersign.decision.internal.login.BrowserLogin;
import dev.countersign.decision.internal.revoke.Revocations;
import dev.countersign.decision.internal.state.SharedState;
import java.time.Duration;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.Status;

/** The health of what the gateway depends on. DEGRADED means that it serves on without it. */
final class Dependencies {
    static final Status DEGRADED = new Status("DEGRADED");
    private static final List<Status> WORST_FIRST = List.of(Status.DOWN, DEGRADED, Status.UP);

    private Dependencies() {}

    static Health keys(Issuers issuers) {
        return worstOf(issuers.remoteKeys(), keys -> {
            Status status = keys.failure() == null && keys.age() != null
                    ? Status.UP
                    : keys.current().keys().isEmpty() ? Status.DOWN : DEGRADED;
            return part(status, keys.age(), keys.failure());
        });
    }

    /** The last good version of a broken file stays in use. */
    static Health files(Policy policy) {
        return worstOf(policy.registry().fileFailures, file -> degradedBy(file.get()));
    }

    /** As of the last call, which may be long ago. */
    static Health introspection(Issuers issuers) {
        return worstOf(issuers.introspected(), calls -> degradedBy(calls.failure()));
    }

    /** Likewise. */
    static Health login(@Nullable BrowserLogin login) {
        return worstOf(
                login == null ? Map.of() : login.issuers(),
                issuer -> degradedBy(issuer.client().failure()));
    }

    static Health revocations(Revocations revocations) {
        return worstOf(
                revocations.sources(),
                feed -> part(
                        !feed.isUsable() ? Status.DOWN : feed.isLive() ? Status.UP : DEGRADED,
                        feed.silence(),
                        feed.failure()));
    }

    static Health rateLimits(SharedState state) {
        String store = switch (state.condition()) {
            case SOUND -> state.isShared() ? "redis" : "memory";
            case FULL -> "memory, because Redis is full";
            case OUT_OF_REACH -> "memory, because Redis is out of reach";
        };
        return Health.status(state.condition() == SharedState.Condition.SOUND ? Status.UP : DEGRADED)
                .withDetail("store", store)
                .build();
    }

    /**
     * Ready once every key set and feed has been tried. Not once they have responded: one issuer's outage must not take
     * the gateway from the others, and a feed may need this gateway's keys before it can respond.
     */
    static Health firstContact(Policy policy) {
        boolean tried = policy.issuers().allTried() && policy.revocations().allTried();
        return Health.status(tried ? Status.UP : Status.OUT_OF_SERVICE).build();
    }

    private static Health degradedBy(@Nullable String failure) {
        return part(failure == null ? Status.UP : DEGRADED, null, failure);
    }

    private static Health part(Status status, @Nullable Duration age, @Nullable String failure) {
        Health.Builder health = Health.status(status);
        if (age != null) {
            health.withDetail("ageSeconds", age.toSeconds());
        }
        if (failure != null) {
            health.withDetail("failure", failure);
        }
        return health.build();
    }

    private static <T> Health worstOf(Map<String, T> parts, Function<T, Health> judge) {
        Map<String, Health> judged = new LinkedHashMap<>();
        parts.forEach((name, part) -> judged.put(name, judge.apply(part)));
        Status worst = judged.values().stream()
                .map(Health::getStatus)
                .min(Comparator.comparingInt(WORST_FIRST::indexOf))
                .orElse(Status.UP);
        return Health.status(worst).withDetails(judged).build();
    }
}
