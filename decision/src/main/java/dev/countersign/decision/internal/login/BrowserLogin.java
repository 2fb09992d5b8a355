package dev.countersign.decision.internal.login;

import dev.countersign.decision.internal.mint.OwnKeys;
import dev.countersign.decision.internal.revoke.RevocationSources;
import dev.countersign.decision.internal.revoke.Revocations;
import dev.countersign.decision.internal.rule.BlockedCallers;
import dev.countersign.decision.internal.settings.Limits;
import dev.countersign.decision.internal.setup.Setup;
import dev.countersign.tokens.keys.Seal;
import java.time.Clock;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Browser login under one snapshot: what its authenticator and the gateway's login endpoints work with. */
public record BrowserLogin(
        Map<String, LoginIssuer> issuers,
        Logins logins,
        Callbacks callbacks,
        Sessions sessions,
        BrowserLogout logout,
        BlockedCallers blocked) {
    public static void install(Setup setup) {
        Map<String, LoginIssuer> issuers = new LinkedHashMap<>();
        setup.eachIssuer((issuer, section) -> {
            LoginSettings login = LoginSettings.read(issuer.name(), section, issuer.identifiers());
            if (login != null) {
                issuers.put(issuer.name(), LoginIssuer.open(issuer, section, login, setup));
            }
        });
        Setup.Running running = setup.running();
        Sites sites = issuers.isEmpty() ? null : new Sites(setup.root().at("public-url"), setup.settings());
        BrowserLogin login =
                sites == null || running == null ? null : setup.components().add(open(issuers, sites, running, setup));
        List<String> everywhere = onAllRoutes(issuers);
        setup.registry()
                .routeSteps
                .add(route -> SessionAuthenticator.addTo(route, issuers.keySet(), everywhere, sites, login));
    }

    /** The issuers with {@code login.all-routes}. */
    public List<String> onAllRoutes() {
        return onAllRoutes(issuers);
    }

    private static List<String> onAllRoutes(Map<String, LoginIssuer> issuers) {
        return issuers.values().stream()
                .filter(issuer -> issuer.settings().allRoutes())
                .map(LoginIssuer::name)
                .toList();
    }

    private static BrowserLogin open(
            Map<String, LoginIssuer> issuers, Sites sites, Setup.Running running, Setup setup) {
        sites.all().forEach(site -> setup.registry().removals.ownCookies.addAll(site.cookieNames()));
        List<LoginSettings> clients =
                issuers.values().stream().map(LoginIssuer::settings).toList();
        Duration longestLife =
                Collections.max(clients.stream().map(LoginSettings::maxLifetime).toList());
        Seal seal = OwnKeys.seal(
                setup.root(), clients.stream().map(LoginSettings::clientSecret).toList());
        Clock clock = setup.clock();
        SessionStore store = new SessionStore(
                setup.state(),
                RevocationSources.ofBrowsers(setup, longestLife),
                seal,
                running.backgroundCalls(),
                clock);
        Revocations revocations = setup.components().get(Revocations.class);
        Limits limits = setup.settings().limits();
        Logins logins = new Logins(sites, store, new LongLinks(setup.state(), seal), issuers, clock);
        Sessions sessions = new Sessions(sites, store, issuers, revocations, limits, clock);
        return new BrowserLogin(
                issuers,
                logins,
                new Callbacks(logins, sessions, revocations, limits, clock),
                sessions,
                new BrowserLogout(sites, store, issuers),
                setup.components().get(BlockedCallers.class));
    }
}
