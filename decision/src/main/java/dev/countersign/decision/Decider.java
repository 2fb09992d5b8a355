package dev.countersign.decision;

import static java.util.Objects.requireNonNull;

import dev.countersign.decision.Decision.Admitted;
import dev.countersign.decision.Decision.Preflight;
import dev.countersign.decision.Decision.Refused;
import dev.countersign.decision.credential.Credential;
import dev.countersign.decision.limit.RateLimits;
import dev.countersign.decision.login.BrowserLogin;
import dev.countersign.decision.request.Request;
import dev.countersign.decision.route.Preflights;
import dev.countersign.decision.route.Routable;
import dev.countersign.decision.route.RouteMatch;
import dev.countersign.decision.rule.Authorization;
import dev.countersign.decision.settings.CorsSettings;
import dev.countersign.decision.settings.RouteSettings;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Route, authenticate, authorize, count, countersign. A stage refuses by throwing; only a bug ends in an error. */
public final class Decider {
    private Decider() {}

    /** A door that has matched the route itself brings it; for any other it is null. */
    public static Mono<Decision> decide(Snapshot snapshot, Request request, @Nullable RouteMatch matched) {
        return dryRun(snapshot.policy(), request, matched, Checklist.NONE)
                .flatMap(sofar -> sofar instanceof Admitted it
                        ? grant(snapshot, request, it)
                        : offerLogin(snapshot.policy(), request, sofar));
    }

    /** Stops short of using up a proof, counting and signing, and so changes nothing but a session's time of use and tokens. */
    public static Mono<Decision> dryRun(
            Policy policy, Request request, @Nullable RouteMatch matched, Checklist checks) {
        try {
            Routable.checkMethod(request, policy.routes());
            if (matched != null) {
                Routable.checkPath(request.path(), matched.route());
            }
            if (matched == null && request.isPreflight()) {
                CorsSettings cors = policy.settings().cors();
                return Mono.just(new Preflight(Preflights.allow(request, cors, policy.routes())));
            }
            return admit(
                    policy, request, matched != null ? matched : policy.routes().match(request, checks), checks);
        } catch (Refusal refusal) {
            return Mono.just(new Refused(refusal, matched == null ? null : matched.route(), null));
        }
    }

    private static Mono<Decision> admit(Policy policy, Request request, RouteMatch match, Checklist checks) {
        RouteSettings route = match.route();
        Set<String> resources = policy.protectedResources().audiences();
        return Mono.defer(() -> policy.credentials().authenticate(request, route.rule(), resources, checks))
                .map(credential -> authorize(policy, request, match, credential, checks))
                .defaultIfEmpty(
                        new Admitted(match, null, null, policy.removals().on(route)))
                .onErrorResume(Refusal.class, refusal -> Mono.just(refuse(policy, request, refusal, route, null)));
    }

    private static Decision authorize(
            Policy policy, Request request, RouteMatch match, Credential credential, Checklist checks) {
        VerifiedIdentity caller = credential.caller();
        try {
            policy.revocations().check(caller, checks);
            Authorization.check(caller, match, policy.issuers().ofWorkloads(), checks);
            return new Admitted(match, credential, null, policy.removals().on(match.route()));
        } catch (Refusal refusal) {
            return refuse(policy, request, refusal, match.route(), caller);
        }
    }

    private static Mono<Decision> grant(Snapshot snapshot, Request request, Admitted admitted) {
        RouteSettings route = admitted.route();
        VerifiedIdentity caller = admitted.caller();
        Mono<Decision> countersigned = Mono.fromSupplier(() -> caller == null
                ? admitted
                : admitted.with(snapshot.countersigner().countersign(caller, route.audience())));
        Policy policy = snapshot.policy();
        // The proof first, so that replays do not use up their victim's rate limit.
        return policy.credentials()
                .bound()
                .useUp(admitted.credential(), snapshot.state())
                .then(RateLimits.count(snapshot.state(), route, caller, request.client()))
                .then(countersigned)
                .onErrorResume(Refusal.class, refusal -> Mono.just(refuse(policy, request, refusal, route, caller)));
    }

    private static Mono<Decision> offerLogin(Policy policy, Request request, Decision sofar) {
        BrowserLogin login = policy.login();
        RouteSettings route = sofar.route();
        if (login == null
                || route == null
                || !(sofar instanceof Refused refused)
                || refused.refusal().code().status() != 401
                || !policy.credentials().mayLogIn(request, route.rule())) {
            return Mono.just(sofar);
        }
        return login.logins()
                .startFrom(request, requireNonNull(route.rule().login()))
                .<Decision>map(redirect -> new Refused(refused.refusal(), route, null, redirect))
                .onErrorResume(Refusal.class, refusal -> Mono.just(new Refused(refusal, route, null)));
    }

    private static Decision refuse(
            Policy policy, Request request, Refusal refusal, RouteSettings route, @Nullable VerifiedIdentity caller) {
        return new Refused(refusal.with(policy.credentials().challenge(request, route.rule())), route, caller);
    }
}
