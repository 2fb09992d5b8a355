package dev.countersign.gateway.explain;

import dev.countersign.decision.Decider;
import dev.countersign.decision.Decision;
import dev.countersign.decision.Policy;
import dev.countersign.decision.internal.mint.InternalClaims;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.decision.internal.route.RouteMatch;
import dev.countersign.decision.internal.route.RouteSettings;
import dev.countersign.decision.internal.setup.Settings;
import dev.countersign.gateway.pages.Endpoint;
import dev.countersign.gateway.settings.GatewaySettings;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.sign.TokenSigner;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.net.URI;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import reactor.core.publisher.Mono;

/** Takes a question through the checks of the decision. It uses up no proof, counts nothing and signs nothing. */
public record Explainer(Policy policy, Clock clock) {

    /** One request for each path of each route, to pick from. */
    List<String> sampleRequests() {
        return policy.settings().routes().stream()
                .flatMap(route -> route.criteria().paths().stream()
                        .map(path ->
                                route.criteria().methods().stream().findFirst().orElse(HttpMethod.GET) + " "
                                        + path.getPatternString()
                                                .replaceFirst("(?<=.)/\\*\\*$", "")
                                                .replaceAll("\\{[^/]*}|\\*+", "1")))
                .toList();
    }

    /** Throws a refusal if the question itself cannot be read. */
    Mono<Explanation> explain(Question question) {
        Request request = question.asRequest(policy.settings().trustedProxies());
        boolean hasToken = request.headers().containsHeader(HttpHeaders.AUTHORIZATION);
        return explain(request, question.hasRequest() ? null : policy.anyRoute())
                .map(explanation -> hasToken ? explanation.ofAToken() : explanation);
    }

    /** It finds the route itself if {@code matched} is null. */
    public Mono<Explanation> explain(Request request, @Nullable RouteMatch matched) {
        Checklist checks = Checklist.recording();
        if (Endpoint.of(request, policy) != null) {
            checks.note("route", true, () -> "none: this is the gateway's own page", () -> "any token is ignored");
            return Mono.just(Explanation.of(checks, null, null, null));
        }
        return Decider.check(policy, request, matched, checks).map(verdict -> describe(verdict, checks));
    }

    private Explanation describe(Decision.Verdict verdict, Checklist checks) {
        if (verdict instanceof Decision.Refused refused) {
            return Explanation.of(checks, target(refused.route()), refused.refusal(), null);
        }
        if (!(verdict instanceof Decision.Authorized authorized)) {
            checks.note("route", true, () -> "a preflight from an allowed origin", () -> "the gateway responds itself");
            return Explanation.of(checks, null, null, null);
        }
        Explanation.Target shown = target(authorized.match().route());
        try {
            return Explanation.of(checks, shown, null, internalClaims(authorized, checks));
        } catch (Refusal unfit) {
            return Explanation.of(checks, shown, unfit, null);
        }
    }

    private Explanation.@Nullable Target target(@Nullable RouteSettings route) {
        return route == null || route.isAny()
                ? null
                : new Explanation.Target(
                        route.name(),
                        route.audience(),
                        GatewaySettings.of(policy).upstreamOf(route).urls().stream()
                                .map(URI::toString)
                                .toList(),
                        policy.reportOnly().covers(route));
    }

    private @Nullable Map<String, Object> internalClaims(Decision.Authorized authorized, Checklist checks) {
        VerifiedIdentity caller = authorized.caller();
        if (caller == null) {
            return null;
        }
        Settings settings = policy.settings();
        Map<String, Object> claims = InternalClaims.of(
                caller,
                authorized.match().route().audience(),
                settings.internal(),
                clock.instant().getEpochSecond());
        InternalClaims.checkSize(
                TokenSigner.lengthOf(settings.internal().type(), claims),
                settings.limits().tokenSize(),
                checks);
        Map<String, String> headers = authorized.match().pipeline().handover().identityHeaders(caller, () -> claims);
        if (!headers.isEmpty()) {
            checks.note("identity headers", true, () -> "claims that fit into a header", () -> Json.ascii(headers));
        }
        return claims;
    }
}
