package dev.countersign.decision;

import dev.countersign.decision.credential.BearerTokens;
import dev.countersign.decision.credential.BoundTokens;
import dev.countersign.decision.credential.Credential;
import dev.countersign.decision.credential.Credentials;
import dev.countersign.decision.credential.Issuers;
import dev.countersign.decision.credential.OpaqueTokens;
import dev.countersign.decision.credential.Removals;
import dev.countersign.decision.login.BrowserLogin;
import dev.countersign.decision.login.IssuerClient;
import dev.countersign.decision.login.LoginIssuer;
import dev.countersign.decision.login.SessionId;
import dev.countersign.decision.login.SessionStore;
import dev.countersign.decision.login.Site;
import dev.countersign.decision.resource.ProtectedResources;
import dev.countersign.decision.revoke.LogoutEndpoint;
import dev.countersign.decision.revoke.Revocations;
import dev.countersign.decision.route.RouteMatch;
import dev.countersign.decision.route.RouteTable;
import dev.countersign.decision.rule.Authorization;
import dev.countersign.decision.settings.IssuerSettings;
import dev.countersign.decision.settings.Limits;
import dev.countersign.decision.settings.LoginSettings;
import dev.countersign.decision.settings.Settings;
import dev.countersign.tokens.keys.KeyFetcher;
import dev.countersign.tokens.keys.RemoteKeySource;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import dev.countersign.tokens.verify.VerifiedIdentity;
import java.time.Clock;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.netty.http.client.HttpClient;

/** Who may go where: the part of a {@link Snapshot} that needs no signing key, so that {@code explain} can have it. */
public record Policy(
        Settings settings,
        RouteTable routes,
        Issuers issuers,
        Credentials credentials,
        ProtectedResources protectedResources,
        Revocations revocations,
        Removals removals,
        @Nullable BrowserLogin login) {

    /**
     * The verifier is new, so no identity that was cached under other settings is known to it.
     *
     * @param store null if no issuer has login, or no gateway is running
     */
    public static Policy open(
            Settings settings,
            Revocations revocations,
            @Nullable SessionStore store,
            Resources resources,
            UnaryOperator<HttpClient> toIssuers,
            Clock clock) {
        RouteTable routes = new RouteTable(settings.routes());
        Limits limits = settings.limits();
        KeyFetcher fetcher = new KeyFetcher(
                toIssuers.apply(HttpClient.newConnection()).proxyWithSystemProperties(),
                limits.keySetSize(),
                limits.keyFetchTimeout());
        Issuers issuers = new Issuers(
                settings,
                issuer -> resources.share(
                        List.of(issuer.name(), issuer.keys().identity(), limits.keySetSize(), limits.keyFetchTimeout()),
                        () -> issuer.keys().opener().apply(fetcher, clock),
                        keys -> {
                            if (keys instanceof RemoteKeySource remote
                                    && issuer.keys().needed()) {
                                remote.start();
                            }
                        }),
                (issuer, introspection) -> resources.share(
                        List.of(issuer, introspection, limits),
                        () -> new OpaqueTokens(issuer, introspection, limits, fetcher, toIssuers, clock),
                        idleUntilAsked -> {}),
                clock);
        BoundTokens bound = new BoundTokens(settings, clock);
        ProtectedResources published = ProtectedResources.of(settings.routes(), settings);
        BrowserLogin login = store == null
                ? null
                : BrowserLogin.of(
                        settings,
                        store,
                        loginIssuers(
                                settings,
                                issuers,
                                published,
                                (issuer, client) -> resources.share(
                                        List.of(issuer, client, limits),
                                        () -> new IssuerClient(issuer, client, limits, fetcher, toIssuers, clock),
                                        idleUntilAsked -> {})),
                        revocations,
                        clock);
        return new Policy(
                settings,
                routes,
                issuers,
                new Credentials(
                        issuers.verifier(),
                        new BearerTokens(settings.cors()),
                        bound,
                        login == null ? null : login.sessions()),
                published,
                revocations,
                Removals.of(
                        settings.routes(),
                        bound.isOn(),
                        settings.hasLogin() ? new Site(settings).cookieNames() : List.of()),
                login);
    }

    private static Map<String, LoginIssuer> loginIssuers(
            Settings settings,
            Issuers issuers,
            ProtectedResources resources,
            BiFunction<String, LoginSettings, IssuerClient> clientOf) {
        Map<String, LoginIssuer> all = new LinkedHashMap<>();
        for (IssuerSettings issuer : settings.issuers()) {
            String name = issuer.name();
            LoginSettings login = issuer.login();
            if (login != null) {
                all.put(
                        name,
                        new LoginIssuer(
                                name,
                                login,
                                clientOf.apply(name, login),
                                issuers.idTokensOf(name),
                                issuers.verifier(),
                                resources.audiences()));
            }
        }
        return all;
    }

    /** The caller of a stream that a session opened, as they are now. Fails if the stream's route would refuse them. */
    Mono<VerifiedIdentity> resume(SessionId session, RouteMatch match, String ipAddress) {
        return login == null
                ? Mono.error(new Refusal(Code.ISSUER_UNKNOWN, "No issuer has login any more."))
                : login.sessions()
                        .resume(session, ipAddress)
                        .doOnNext(caller -> Authorization.check(caller, match, issuers.ofWorkloads(), Checklist.NONE));
    }

    boolean isRevoked(Credential credential) {
        Refusal refusal = revocations.refusalOf(credential.caller());
        SessionId session = credential.session();
        return (refusal != null && refusal.code() == Code.TOKEN_REVOKED)
                || (session != null && login != null && login.sessions().hasEnded(session));
    }

    public LogoutEndpoint logoutEndpoint() {
        return new LogoutEndpoint(issuers.logoutTokens(), revocations);
    }

    /** Why a stream that was admitted earlier, perhaps under another policy, must end now; null if it may go on. */
    @Nullable
    Code reasonToEnd(VerifiedIdentity caller, long nowMillis) {
        if (nowMillis >= caller.validUntil().toEpochMilli()) {
            return Code.TOKEN_EXPIRED;
        }
        Code distrust = issuers.reasonToDistrust(caller, nowMillis);
        if (distrust != null) {
            return distrust;
        }
        Refusal revoked = revocations.refusalOf(caller);
        return revoked == null ? null : revoked.code();
    }
}
