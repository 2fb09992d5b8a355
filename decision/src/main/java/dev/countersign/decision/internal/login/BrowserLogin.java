package dev.countersign.decision.internal.login;

import dev.countersign.decision.internal.mint.OwnKeys;
import dev.countersign.decision.internal.revoke.RevocationSources;
import dev.countersign.decision.internal.revoke.Revocations;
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
public record BrowserLogin(Map<String, LoginIssuer> issuers, Logins logins, Sessions sessions, BrowserLogout logout) {
    public static void install(Setup setup) {
        Map<String, LoginIssuer> issuers = new LinkedHashMap<>();
        setup.eachIssuer((issuer, section) -> {
            LoginSettings login = LoginSettings.read(section, issuer.identifiers());
            if (login != null) {
                issuers.put(issuer.name(), LoginIssuer.open(issuer, login, setup));
            }
        });
        Setup.Running running = setup.running();
        if (!issuers.isEmpty()) {
            LoginSettings.checkPublicUrl(
                    setup.root().at("public-url"), setup.settings().publicUrl());
        }
        BrowserLogin login =
                issuers.isEmpty() || running == null ? null : setup.components().add(open(issuers, running, setup));
        setup.registry().routeSteps.add(route -> SessionAuthenticator.addTo(route, issuers.keySet(), login));
    }

    private static BrowserLogin open(Map<String, LoginIssuer> issuers, Setup.Running running, Setup setup) {
        Site site = new Site(setup.settings());
        setup.registry().removals.ownCookies.addAll(site.cookieNames());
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
        return new BrowserLogin(
                issuers,
                new Logins(site, store, issuers, revocations, limits, clock),
                new Sessions(site, store, issuers, revocations, limits, clock),
                new BrowserLogout(site, store, issuers));
    }
}
