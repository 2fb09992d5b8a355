package dev.countersign.gateway.explain;

import dev.countersign.gateway.admit.Admission;
import dev.countersign.gateway.edge.Call;
import dev.countersign.gateway.edge.Calls;
import dev.countersign.gateway.edge.RequestHeads;
import dev.countersign.gateway.mint.InternalClaims;
import dev.countersign.gateway.pages.OwnAnswers;
import dev.countersign.gateway.route.RouteTable;
import dev.countersign.gateway.settings.AccessRule;
import dev.countersign.gateway.settings.RouteSettings;
import dev.countersign.gateway.settings.Settings;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.sign.TokenSigner;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpMethod;
import org.springframework.http.codec.ServerCodecConfigurer;
import reactor.core.publisher.Mono;

/** Takes a question through routing and admission, and stops short of signing. */
public final class Explainer {
    private final Settings settings;
    private final RouteTable routes;
    private final Admission admission;
    private final Calls calls;
    private final Clock clock;

    public Explainer(
            Settings settings, RouteTable routes, Admission admission, ServerCodecConfigurer codecs, Clock clock) {
        this.settings = settings;
        this.routes = routes;
        this.admission = admission;
        this.calls = new Calls(settings.trustedProxies(), codecs);
        this.clock = clock;
    }

    /** One request for each path of each route, to pick from. */
    List<String> sampleRequests() {
        return settings.routes().stream()
                .flatMap(route -> route.paths().stream()
                        .map(path -> route.methods().stream().findFirst().orElse(HttpMethod.GET) + " "
                                + path.getPatternString()
                                        .replaceFirst("(?<=.)/\\*\\*$", "")
                                        .replaceAll("\\{[^/]*}|\\*+", "1")))
                .toList();
    }

    /** Throws a refusal if the question itself cannot be read. */
    Mono<Explanation> explain(Question question) {
        Call call = calls.begin(question.asRequest(), new DryResponse());
        Checklist checks = Checklist.recording();
        return Mono.defer(() -> admit(call, question, checks))
                .then(Mono.fromSupplier(() -> Explanation.of(checks, call.route(), null, internalClaims(call, checks))))
                .onErrorResume(
                        Refusal.class, refusal -> Mono.just(Explanation.of(checks, call.route(), refusal, null)));
    }

    private Mono<VerifiedIdentity> admit(Call call, Question question, Checklist checks) {
        if (!question.hasRequest()) {
            return admission.admit(call, AccessRule.DEFAULT, checks);
        }
        RequestHeads.check(call.request());
        if (OwnAnswers.isPage(call.request(), settings)) {
            checks.note("route", true, () -> "none: this is the gateway's own page", () -> "any token is ignored");
            return Mono.empty();
        }
        RouteSettings route = routes.match(call.exchange(), checks);
        call.routed(route);
        return admission.admit(call, route.rule(), checks);
    }

    private @Nullable Map<String, Object> internalClaims(Call call, Checklist checks) {
        VerifiedIdentity caller = call.identity();
        RouteSettings route = call.route();
        if (caller == null) {
            return null;
        }
        Map<String, Object> claims = InternalClaims.of(
                caller,
                route == null ? "(the route's audience)" : route.audience(),
                settings.internal(),
                clock.instant().getEpochSecond());
        InternalClaims.checkSize(
                TokenSigner.lengthOf(settings.internal().type(), claims),
                settings.limits().tokenSize(),
                checks);
        return claims;
    }
}
