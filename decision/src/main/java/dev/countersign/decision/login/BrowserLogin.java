package dev.countersign.decision.login;

import dev.countersign.decision.revoke.Revocations;
import dev.countersign.decision.settings.Settings;
import java.time.Clock;
import java.util.Map;

/** All of it, under one snapshot. */
public record BrowserLogin(Map<String, LoginIssuer> issuers, Logins logins, Sessions sessions, BrowserLogout logout) {
    public static BrowserLogin of(
            Settings settings,
            SessionStore store,
            Map<String, LoginIssuer> issuers,
            Revocations revocations,
            Clock clock) {
        Site site = new Site(settings);
        return new BrowserLogin(
                issuers,
                new Logins(site, store, issuers, revocations, settings.limits(), clock),
                new Sessions(site, store, issuers, revocations, settings.limits(), clock),
                new BrowserLogout(site, store, issuers));
    }
}
