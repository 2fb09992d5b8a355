package dev.countersign.decision;

import dev.countersign.decision.Decision.Admitted;
import dev.countersign.decision.Decision.Preflight;
import dev.countersign.decision.Decision.Refused;
import dev.countersign.decision.credential.Removals;
import dev.countersign.decision.request.Request;
import dev.countersign.decision.route.Preflights;
import dev.countersign.decision.route.Routable;
import dev.countersign.decision.route.RouteMatch;
import dev.countersign.decision.rule.Authorization;
import dev.countersign.decision.settings.RouteSettings;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Route, authenticate, authorize, count, countersign. A stage refuses by throwing; only a bug ends in an error. */
public final class Decider {
    private Decider() {}

    public static Mono<Decision> decide(Snapshot snapshot, Request request) {
        return dryRun(snapshot.policy(), request, Checklist.NONE).flatMap(sofar -> grant(snapshot, request, sofar));
    }

    /** For a door that has matched the route itself. */
    public static Mono<Decision> decide(Snapshot snapshot, Request request, RouteMatch match) {
        return dryRun(snapshot.policy(), request, match, Checklist.NONE)
                .flatMap(sofar -> grant(snapshot, request, sofar));
    }

    /** Stops short of counting and signing, and so changes nothing. */
    public static Mono<Decision> dryRun(Policy policy, Request request, Checklist checks) {
        return refusing(null, null, () -> {
            Routable.check(request);
            return request.isPreflight()
                    ? Mono.just(new Preflight(
                            Preflights.allow(request, policy.settings().cors(), policy.routes())))
                    : admit(policy, request, policy.routes().match(request, checks), checks);
        });
    }

    public static Mono<Decision> dryRun(Policy policy, Request request, RouteMatch match, Checklist checks) {
        return refusing(match.route(), null, () -> {
            Routable.check(request);
            return admit(policy, request, match, checks);
        });
    }

    private static Mono<Decision> admit(Policy policy, Request request, RouteMatch match, Checklist checks) {
        RouteSettings route = match.route();
        Removals removals = policy.removals().on(route);
        return refusing(
                route,
                null,
                () -> policy.bearerTokens()
                        .authenticate(request, route.rule(), checks)
                        .flatMap(caller -> refusing(route, caller, () -> {
                            policy.revocations().check(caller, checks);
                            Authorization.check(caller, match, checks);
                            return Mono.just(new Admitted(match, caller, null, removals));
                        }))
                        .defaultIfEmpty(new Admitted(match, null, null, removals)));
    }

    private static Mono<Decision> grant(Snapshot snapshot, Request request, Decision sofar) {
        if (!(sofar instanceof Admitted admitted)) {
            return Mono.just(sofar);
        }
        RouteSettings route = admitted.route();
        VerifiedIdentity caller = admitted.caller();
        return refusing(
                route,
                caller,
                () -> snapshot.rateLimits()
                        .count(route, caller, request.client())
                        .then(Mono.fromSupplier(() -> new Admitted(
                                admitted.match(),
                                caller,
                                caller == null ? null : snapshot.countersigner().countersign(caller, route.audience()),
                                admitted.removals()))));
    }

    private static Mono<Decision> refusing(
            @Nullable RouteSettings route, @Nullable VerifiedIdentity caller, Supplier<Mono<Decision>> stages) {
        return Mono.defer(stages)
                .onErrorResume(Refusal.class, refusal -> Mono.just(new Refused(refusal, route, caller)));
    }
}
