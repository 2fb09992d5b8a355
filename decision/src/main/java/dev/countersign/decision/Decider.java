package dev.countersign.decision;

import dev.countersign.decision.Decision.Admitted;
import dev.countersign.decision.Decision.Authorized;
import dev.countersign.decision.Decision.Preflight;
import dev.countersign.decision.Decision.Refused;
import dev.countersign.decision.Decision.Unenforced;
import dev.countersign.decision.Decision.Verdict;
import dev.countersign.decision.internal.mint.Countersigner;
import dev.countersign.decision.internal.mint.InternalToken;
import dev.countersign.decision.internal.pipeline.AccessRequest;
import dev.countersign.decision.internal.pipeline.Authentication;
import dev.countersign.decision.internal.pipeline.Authenticator;
import dev.countersign.decision.internal.pipeline.Authorizer;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.decision.internal.route.Preflights;
import dev.countersign.decision.internal.route.ReportOnly;
import dev.countersign.decision.internal.route.Routable;
import dev.countersign.decision.internal.route.RouteMatch;
import dev.countersign.tokens.problem.Challenge;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * Takes one request through the stages. A stage refuses with a {@link Refusal}, and only a bug ends in an error. A door
 * that has matched the route itself passes it as {@code matched}, and every other door passes null.
 */
public final class Decider {
    public static Mono<Decision> decide(Snapshot snapshot, Request request, @Nullable RouteMatch matched) {
        return decide(snapshot, request, matched, /* forProxy= */ false);
    }

    /** For a proxy that forwards the request itself, so that report-only can let it pass without a route. */
    public static Mono<Decision> decideForProxy(Snapshot snapshot, Request request) {
        return decide(snapshot, request, null, /* forProxy= */ true);
    }

    private static Mono<Decision> decide(
            Snapshot snapshot, Request request, @Nullable RouteMatch matched, boolean forProxy) {
        Decider stages = new Decider(snapshot.policy(), request, matched, Checklist.NONE);
        return stages.route()
                .delayUntil(stages::authenticate)
                .delayUntil(stages::authorize)
                .delayUntil(stages::commit)
                .delayUntil(stages::limit)
                .<Decision>map(route -> stages.countersign(route, snapshot.countersigner()))
                .switchIfEmpty(Mono.fromSupplier(stages::preflight))
                .onErrorResume(Refusal.class, refusal -> stages.waiveOrRefuse(refusal, forProxy));
    }

    /** Runs the first three stages. That has no side effects, except that it may refresh or end a browser session. */
    public static Mono<Verdict> check(Policy policy, Request request, @Nullable RouteMatch matched, Checklist checks) {
        Decider stages = new Decider(policy, request, matched, checks);
        return stages.route()
                .delayUntil(stages::authenticate)
                .delayUntil(stages::authorize)
                .<Verdict>map(route -> new Authorized(route, stages.caller()))
                .switchIfEmpty(Mono.fromSupplier(stages::preflight))
                .onErrorResume(Refusal.class, refusal -> Mono.just(stages.refuse(refusal)));
    }

    /** Authorizes the caller of an open stream again. Its route stays as it was when the stream opened. */
    static Mono<Void> recheck(Policy policy, Admitted stream, Authentication latest) {
        Decider stages = new Decider(policy, stream.request(), stream.match(), Checklist.NONE);
        stages.authentication = latest;
        return Mono.defer(() -> stages.authorize(stream.match(), /* isRecheck= */ true));
    }

    private final Policy policy;
    private final Request request;
    private final Checklist checks;
    private @Nullable RouteMatch match;
    private @Nullable Authenticator authenticator;
    private @Nullable Authentication authentication;
    private Map<String, String> limitHeaders = Map.of();

    private Decider(Policy policy, Request request, @Nullable RouteMatch match, Checklist checks) {
        this.policy = policy;
        this.request = request;
        this.match = match;
        this.checks = checks;
    }

    /** Empty for a CORS preflight, which takes no route. */
    private Mono<RouteMatch> route() {
        return Mono.fromSupplier(() -> {
            Routable.checkMethod(request, policy.routes());
            if (match != null) {
                Routable.checkPath(request.path(), match.route());
            } else if (!request.isPreflight()) {
                match = policy.routes().match(request, checks);
            }
            return match;
        });
    }

    private Mono<?> authenticate(RouteMatch route) {
        for (Authenticator candidate : route.pipeline().authenticators()) {
            authenticator = candidate;
            Mono<Authentication> found = candidate.authenticate(request, checks);
            if (found != null) {
                return found.doOnNext(verified -> authentication = verified);
            }
        }
        throw new IllegalStateException("A route's last authenticator takes every request");
    }

    private Mono<Void> authorize(RouteMatch route) {
        return authorize(route, /* isRecheck= */ false);
    }

    private Mono<Void> authorize(RouteMatch route, boolean isRecheck) {
        VerifiedIdentity caller = caller();
        if (caller == null) {
            return Mono.empty();
        }
        AccessRequest access = new AccessRequest(
                caller, request, route.route().name(), route.variables(), policy.components(), isRecheck);
        return authorize(access, route.pipeline().authorizers(), 0);
    }

    /** Runs the authorizers of all routes, and then the route's own. It waits only for one that is asynchronous. */
    private Mono<Void> authorize(AccessRequest access, List<Authorizer> own, int from) {
        List<Authorizer> general = policy.registry().authorizers;

        for (int at = from; at < general.size() + own.size(); at++) {
            Authorizer authorizer = at < general.size() ? general.get(at) : own.get(at - general.size());
            Mono<Void> result = authorizer.authorize(access, checks);
            if (!Authorizer.ADMITTED.equals(result)) {
                int next = at + 1;
                return result.then(Mono.defer(() -> authorize(access, own, next)));
            }
        }
        return Authorizer.ADMITTED;
    }

    /** This stage comes before the limit, so that replayed proofs do not use up their victim's requests. */
    private Mono<Void> commit(RouteMatch route) {
        return authentication == null ? Mono.empty() : authentication.commit();
    }

    private Mono<Void> limit(RouteMatch route) {
        return route.pipeline().limiter().count(caller(), request.client()).flatMap(count -> {
            limitHeaders = count.headers();
            Refusal refusal = count.refusal();
            return refusal == null ? Mono.empty() : Mono.error(refusal);
        });
    }

    private Admitted countersign(RouteMatch route, Countersigner countersigner) {
        VerifiedIdentity caller = caller();
        Unenforced unenforced = policy.reportOnly().covers(route.route()) ? unenforced(route, null) : null;
        Map<String, String> ofLimit = unenforced == null ? limitHeaders : Map.of();
        if (caller == null) {
            return new Admitted(request, route, null, null, Map.of(), ofLimit, unenforced);
        }
        InternalToken token = countersigner.countersign(caller, route.route().audience());
        return new Admitted(
                request,
                route,
                authentication,
                token,
                route.pipeline().handover().identityHeaders(caller, token::claims),
                ofLimit,
                unenforced);
    }

    private Unenforced unenforced(RouteMatch route, @Nullable Refusal waived) {
        return new Unenforced(route.pipeline().removals().sparing(request), waived);
    }

    private Mono<Decision> waiveOrRefuse(Refusal refusal, boolean forProxy) {
        ReportOnly reportOnly = policy.reportOnly();
        if (reportOnly.isOn() && ReportOnly.mayWaive(refusal.code())) {
            RouteMatch route = match == null && request.isPreflight()
                    ? reportOnly.routeOfPreflight(request, policy.routes())
                    : match;
            if (route != null && reportOnly.covers(route.route())) {
                return Mono.just(waive(route, refusal));
            }
            if (route == null && forProxy && reportOnly.coversUnrouted(request, policy.routes())) {
                return waiveUnrouted(refusal);
            }
        }
        return refuseOrOfferLogin(refusal);
    }

    /** The request goes on, but nothing is signed for it. */
    private Decision waive(RouteMatch route, Refusal refusal) {
        return new Admitted(request, route, authentication, null, Map.of(), Map.of(), unenforced(route, refusal));
    }

    /** It still looks at the credential, so that the report names the client and a blocked caller stays out. */
    private Mono<Decision> waiveUnrouted(Refusal noRoute) {
        RouteMatch any = policy.anyRoute();
        return Mono.just(any)
                .delayUntil(this::authenticate)
                .delayUntil(this::authorize)
                .map(route -> waive(route, noRoute))
                .onErrorResume(
                        Refusal.class,
                        refusal ->
                                Mono.just(ReportOnly.mayWaive(refusal.code()) ? waive(any, noRoute) : refuse(refusal)));
    }

    private Preflight preflight() {
        return new Preflight(Preflights.allow(request, policy.settings().cors(), policy.routes()));
    }

    private Mono<Decision> refuseOrOfferLogin(Refusal refusal) {
        Refused refused = refuse(refusal);
        // If the credential itself was good, another login would end in the same refusal, unless it is a better one.
        boolean loginHelps = authentication == null ? refusal.code().status() == 401 : refusal.stepUp() != null;
        if (authenticator == null || match == null || !loginHelps) {
            return Mono.just(refused);
        }
        return authenticator
                .offerLogin(request, match.pipeline().stepUp(), caller())
                .<Decision>map(login -> new Refused(refused.refusal(), match, authentication, login, limitHeaders))
                .defaultIfEmpty(refused)
                .onErrorResume(
                        Refusal.class, failed -> Mono.just(new Refused(failed, match, null, null, limitHeaders)));
    }

    private Refused refuse(Refusal refusal) {
        Challenge challenge = Challenge.forScopes(List.of());
        for (Authenticator each :
                match == null ? List.<Authenticator>of() : match.pipeline().authenticators()) {
            challenge = each.challenge(request, challenge);
        }
        return new Refused(refusal.with(challenge), match, authentication, null, limitHeaders);
    }

    private @Nullable VerifiedIdentity caller() {
        return authentication == null ? null : authentication.caller();
    }
}
