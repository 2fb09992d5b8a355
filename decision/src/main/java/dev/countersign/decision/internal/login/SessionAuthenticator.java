package dev.countersign.decision.internal.login;

import static java.util.Objects.requireNonNull;

import dev.countersign.decision.internal.pipeline.Authentication;
import dev.countersign.decision.internal.pipeline.Authenticator;
import dev.countersign.decision.internal.pipeline.OwnAuthorization;
import dev.countersign.decision.internal.pipeline.Redirect;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.decision.internal.route.AccessRule;
import dev.countersign.decision.internal.route.RouteBuilder;
import dev.countersign.decision.internal.settings.Section;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.problem.StepUp;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import reactor.core.publisher.Mono;

/**
 * Takes a browser's session cookie. It also takes every request that has no credential at all, since it can offer a login.
 *
 * @param issuers those at which a person may log in for this route
 * @param isApi whether the route has no {@code login} of its own, and so serves programs first
 * @param home where a login takes place if it starts at a host that is not listed
 * @param login null for the {@code explain} command, which cannot look at sessions
 */
record SessionAuthenticator(
        List<String> issuers,
        boolean optional,
        boolean takesBearer,
        boolean isApi,
        Site home,
        @Nullable BrowserLogin login)
        implements Authenticator {

    /** @param sites null if no issuer has login */
    static void addTo(
            RouteBuilder route,
            Set<String> issuersWithLogin,
            List<String> onAllRoutes,
            @Nullable Sites sites,
            @Nullable BrowserLogin login) {
        Section section = AccessRule.needing(AccessRule.Access.OPTIONAL, route.section, "login");
        List<String> names = section.list().stream().distinct().toList();
        if (names.isEmpty()) {
            if (sites != null) {
                addToApi(route, onAllRoutes, sites, login);
            }
            return;
        }
        AccessRule rule = route.settings.rule();
        for (String name : names) {
            if (!issuersWithLogin.contains(name)) {
                throw section.wrong(
                        "no issuer named " + name + " has login; add login.client-id and client-secret to that issuer");
            }
            if (!rule.issuers().isEmpty() && !rule.issuers().contains(name)) {
                throw section.wrong("the route's issuers would refuse everyone who logs in; add " + name + " to them");
            }
        }
        if (rule.resource() != null) {
            throw section.wrong("a route with resource takes only tokens for that resource; remove one of the two");
        }
        route.authenticators.add(new SessionAuthenticator(
                names,
                rule.access() == AccessRule.Access.OPTIONAL,
                rule.ownAuthorization() != OwnAuthorization.PASSED,
                /* isApi= */ false,
                requireNonNull(sites)
                        .homeOf(route)
                        .orElseThrow(
                                () -> section.wrong(
                                        "the route's Host predicate matches no host of public-url, so no login could come back to it; add its URL to public-url")),
                login));
        route.credentialHeaders.add(HttpHeaders.COOKIE);
        route.logins.addAll(names);
    }

    /** For {@code login.all-routes}: a session stands in wherever the route demands an ordinary token of its issuer. */
    private static void addToApi(
            RouteBuilder route, List<String> onAllRoutes, Sites sites, @Nullable BrowserLogin login) {
        AccessRule rule = route.settings.rule();
        List<String> names = onAllRoutes.stream()
                .filter(name -> rule.issuers().isEmpty() || rule.issuers().contains(name))
                .toList();
        if (names.isEmpty()
                || rule.access() != AccessRule.Access.AUTHENTICATED
                || rule.resource() != null
                || rule.ownAuthorization() == OwnAuthorization.PASSED) {
            return;
        }
        sites.homeOf(route).ifPresent(home -> {
            route.authenticators.add(new SessionAuthenticator(
                    names, /* optional= */ false, /* takesBearer= */ true, /* isApi= */ true, home, login));
            route.credentialHeaders.add(HttpHeaders.COOKIE);
        });
    }

    /** Browsers send the cookie unasked, so where no token is needed a session that has ended counts as none. */
    @Override
    public Mono<Authentication> authenticate(Request request, Checklist checks) {
        if (login == null) {
            return withoutSession(checks);
        }
        return login.sessions()
                .authenticate(request)
                .filter(found -> issuers.contains(found.caller().issuerName()))
                .doOnNext(found -> checks.note(
                        "session",
                        true,
                        this::expected,
                        () -> "that of " + Json.quote(found.caller().subject())))
                .cast(Authentication.class)
                .onErrorComplete(failure -> optional
                        && failure instanceof Refusal ended
                        && ended.code().status() == 401)
                .doOnError(Refusal.class, refusal -> checks.note("session", false, this::expected, refusal::detail))
                .switchIfEmpty(Mono.defer(() -> withoutSession(checks)));
    }

    private Mono<Authentication> withoutSession(Checklist checks) {
        return checks.note(
                        "access",
                        optional,
                        this::expected,
                        () -> login == null ? "no token; only a running gateway knows sessions" : "none")
                ? Mono.empty()
                : Mono.error(new Refusal(
                        Code.TOKEN_MISSING,
                        "This route needs a session or a token. Log in at " + Logins.LOGIN + String.join(",", issuers)
                                + (takesBearer ? ", or send 'Authorization: Bearer <token>'." : ".")));
    }

    private String expected() {
        return (optional ? "nothing, a token" : "a token") + " or a browser's session at "
                + String.join(" or ", issuers);
    }

    /** A prefetch starts none, since it would take one of the few cookies for a page that may never be shown. */
    @Override
    public Mono<Redirect> offerLogin(Request request, @Nullable StepUp stepUp, @Nullable VerifiedIdentity caller) {
        // Some programs, such as Java's HttpURLConnection, ask for text/html. Only browsers send Sec-Fetch-Mode:
        // navigate.
        boolean pageLoad =
                request.isNavigation() && (!isApi || request.headers().containsHeader("Sec-Fetch-Mode"));
        if (login == null || !request.method().equals(HttpMethod.GET) || !pageLoad || request.isPrefetch()) {
            return Mono.empty();
        }
        return caller == null
                ? login.logins().startFrom(request, issuers, home, stepUp)
                : login.logins().stepUpFrom(request, caller.issuerName(), stepUp);
    }
}
