package dev.countersign.gateway.cases;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.Policy;
import dev.countersign.decision.internal.bearer.TokenCarriers;
import dev.countersign.decision.internal.engine.EngineRule;
import dev.countersign.decision.internal.issuer.IssuerSettings;
import dev.countersign.decision.internal.pipeline.Authenticator;
import dev.countersign.decision.internal.pipeline.Authorizer;
import dev.countersign.decision.internal.pipeline.OwnAuthorization;
import dev.countersign.decision.internal.pipeline.Pipeline;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.decision.internal.route.Resource;
import dev.countersign.decision.internal.route.RouteMatch;
import dev.countersign.decision.internal.route.RouteSettings;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.gateway.explain.Explainer;
import dev.countersign.gateway.explain.Explanation;
import dev.countersign.gateway.explain.Question;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.IdTokens;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Takes a case through the checks of the decision, as {@code explain} does with a real token.
 *
 * @param root the configuration from which the policy was made
 */
record CaseRunner(Policy policy, Section root, StandIns standIns, Clock clock) {
    /** Throws an {@link IllegalArgumentException} that names the line, if the case itself is wrong. */
    Explanation run(Case given) {

        if (given.route() != null
                && policy.settings().routes().stream().map(RouteSettings::name).noneMatch(given.route()::equals)) {
            throw given.entry()
                    .wrong("expects the route " + Json.quote(given.route()) + ", which the configuration lacks");
        }
        IssuerSettings issuer = issuerOf(given);
        // A route's predicates may look for a token, but which token to make depends on the route.
        Request request = requestOf(given, issuer == null || given.via() == Case.Via.SESSION ? "" : "token", null);
        RouteMatch match = routeOf(request);
        if (match != null) {
            boolean bySession = issuer != null && isBySession(given, issuer, match);
            if (issuer != null) {
                request = bySession
                        ? requestOf(given, "", null)
                        : requestOf(given, credential(given, issuer, match), match);
            }
            boolean takesSession = bySession && match.pipeline().logins().contains(given.issuer());
            match = withStandIns(match, given, takesSession ? sessionOf(given, requireNonNull(issuer)) : null);
        }
        return requireNonNull(
                new Explainer(policy, clock).explain(request, match).block());
    }

    private @Nullable IssuerSettings issuerOf(Case given) {
        List<IssuerSettings> all = policy.settings().issuers();
        if (given.issuer() == null) {
            return null;
        }
        IssuerSettings issuer = all.stream()
                .filter(candidate -> candidate.name().equals(given.issuer()))
                .findFirst()
                .orElseThrow(() -> given.entry()
                        .wrong("has the issuer " + Json.quote(given.issuer())
                                + ", which the configuration lacks; choose from "
                                + all.stream().map(IssuerSettings::name).toList()));
        if (given.via() == Case.Via.SESSION && !issuer.hasLogin()) {
            throw given.entry().wrong("has via: session, but its issuer has no login");
        }
        return issuer;
    }

    /** Null if the decision is to find out for itself why the request takes no route. */
    private @Nullable RouteMatch routeOf(Request request) {
        try {
            return request.isPreflight() ? null : policy.routes().match(request, Checklist.NONE);
        } catch (Refusal none) {
            return null;
        }
    }

    /** A case that names an audience speaks of an access token, where the route can take one. */
    private static boolean isBySession(Case given, IssuerSettings issuer, RouteMatch match) {
        if (given.via() != null) {
            return given.via() == Case.Via.SESSION;
        }
        return match.pipeline().logins().contains(issuer.name())
                && (!given.claims().containsKey("aud") || !readsAuthorization(match));
    }

    private static boolean readsAuthorization(RouteMatch match) {
        return match.route().rule().ownAuthorization() != OwnAuthorization.PASSED;
    }

    private String credential(Case given, IssuerSettings issuer, RouteMatch match) {
        String key = standIns.apiKeyOf(given);
        Resource resource = match.route().rule().resource();
        return key != null
                ? key
                : tokenOf(
                        given,
                        issuer,
                        resource != null
                                ? resource.audiences()
                                : sectionOf(issuer).at("audiences").list());
    }

    private String tokenOf(Case given, IssuerSettings issuer, List<String> audiences) {
        String subjectClaim =
                requireNonNullElse(sectionOf(issuer).at("subject-claim").text(), "sub");
        return standIns.tokenWith(
                Claims.ofToken(given, issuer.identifiers(), subjectClaim, audiences, clock.instant()));
    }

    private Authenticator sessionOf(Case given, IssuerSettings issuer) {
        Section login = sectionOf(issuer).at("login");
        if (String.valueOf(login.at("identity-from").text()).matches("(?i)access.?token")) {
            String token =
                    tokenOf(given, issuer, sectionOf(issuer).at("audiences").list());
            return new StatedSession(checks -> policy.issuers().verifier().verify(token, checks));
        }
        String client = login.at("client-id").required();
        String token = tokenOf(given, issuer, List.of(client));
        IdTokens idTokens = new IdTokens(
                policy.issuers().termsOf(issuer),
                client,
                policy.settings().limits().tokenSize(),
                clock);
        return new StatedSession(checks -> idTokens.identify(token, null, Map.of()));
    }

    private Section sectionOf(IssuerSettings issuer) {
        return root.at("issuers").at(issuer.name());
    }

    /** The credential goes into Authorization or, where that header belongs to the service, where the route looks for it. */
    private Request requestOf(Case given, String credential, @Nullable RouteMatch match) {
        Question question = new Question(credential, given.request(), given.headers());
        if (match != null && !readsAuthorization(match)) {
            TokenCarriers carriers = TokenCarriers.read(
                    root.at("routes").at(match.route().name()).at("token"));
            List<String> headers = new ArrayList<>(given.headers());
            String target = given.request();
            if (carriers.header() != null) {
                headers.add(carriers.header() + ": " + credential);
            } else if (carriers.cookie() != null) {
                headers.add("Cookie: " + carriers.cookie() + "=" + credential);
            } else if (carriers.query() != null) {
                target += (target.contains("?") ? "&" : "?") + carriers.query() + "=" + credential;
            } else if (carriers.subprotocol() != null) {
                headers.add(Request.SUBPROTOCOLS + ": " + carriers.subprotocol() + ", " + credential);
            }
            question = new Question("", target, headers);
        }
        try {
            return question.asRequest(policy.settings().trustedProxies());
        } catch (Refusal unreadable) {
            throw given.entry().wrong("has a wrong " + unreadable.detail());
        }
    }

    private static RouteMatch withStandIns(RouteMatch match, Case given, @Nullable Authenticator session) {
        Pipeline real = match.pipeline();
        List<Authorizer> authorizers = real.authorizers().stream()
                .map(authorizer ->
                        authorizer instanceof EngineRule engine ? new StatedEngine(engine.name(), given) : authorizer)
                .toList();
        Pipeline pipeline = new Pipeline(
                Stream.concat(Stream.ofNullable(session), real.authenticators().stream())
                        .toList(),
                authorizers,
                real.limiter(),
                real.removals(),
                real.variables(),
                real.credentialHeaders(),
                real.logins(),
                real.stepUp(),
                real.handover());
        return new RouteMatch(match.route(), pipeline, match.variables());
    }
}
