package dev.countersign.decision.internal.login;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.nimbusds.oauth2.sdk.auth.Secret;
import com.nimbusds.oauth2.sdk.pkce.CodeVerifier;
import dev.countersign.decision.internal.pipeline.Redirect;
import dev.countersign.decision.internal.request.Form;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.decision.internal.revoke.Revocations;
import dev.countersign.decision.internal.settings.Limits;
import dev.countersign.tokens.Durations;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import java.net.URI;
import java.net.URLEncoder;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Mono;

/** The authorization code flow, from the redirect to the session. Its methods fail with a refusal that a person can read. */
public record Logins(
        Site site,
        SessionStore store,
        Map<String, LoginIssuer> issuers,
        Revocations revocations,
        Limits limits,
        Clock clock) {
    public static final String LOGIN = "/_countersign/login/";
    public static final String CALLBACK = "/_countersign/callback/";

    private static final Logger log = LoggerFactory.getLogger(Logins.class);
    private static final int MAX_LOST_IN_A_ROW = 3;

    /** As a multiple of {@code limits.cache-size}. */
    private static final long ROOM_IN_MEMORY = 4;

    /** For a request to {@link #LOGIN}. */
    public Mono<Redirect> start(Request request, String issuer) {
        return Mono.defer(() -> start(request, named(issuer), ReturnPaths.asked(parameter(request, "return")), 0));
    }

    /** For a page load that has no session. */
    public Mono<Redirect> startFrom(Request page, String issuer) {
        return Mono.defer(() -> {
            SessionId lost = site.sessionOf(page);
            int lostInARow = lost == null ? 0 : lost.lostInARow(clock.instant());
            if (lostInARow > MAX_LOST_IN_A_ROW) {
                throw failed(
                        "Each login succeeds, but its session is gone at once. Several gateways need the same Redis"
                                + " and the same secrets, and one site has one issuer's session at a time.");
            }
            return start(page, named(issuer), ReturnPaths.of(page.url()), lostInARow);
        });
    }

    private Mono<Redirect> start(Request request, LoginIssuer issuer, String returnPath, int lostBefore) {
        String binding = new Secret().getValue();
        PendingLogin login = new PendingLogin(
                returnPath,
                site.nameForLogin(request),
                PendingLogin.nonceOf(binding),
                new CodeVerifier().getValue(),
                clock.millis(),
                lostBefore);
        return issuer.client()
                .loginUrl(callback(issuer), login.asState(issuer.name(), store.seal), login)
                .map(url -> new Redirect(
                        url.toASCIIString(), List.of(site.cookie(login.cookie(), binding, PendingLogin.LIFE))));
    }

    /** For a request to {@link #CALLBACK}. Nothing that it says is shown or used before its state is found to be this browser's. */
    public Mono<Redirect> finish(Request request, String issuerName) {
        return Mono.defer(() -> {
                    LoginIssuer issuer = named(issuerName);
                    PendingLogin login = pending(request, issuer);
                    String finished = "login:1:" + login.nonce();
                    return store.records
                            .read(finished)
                            .flatMap(before -> Mono.<Endpoints>error(finishedBefore()))
                            .switchIfEmpty(issuer.client().endpoints())
                            .flatMap(at -> issuer.client().redeem(code(request, issuer, at), callback(issuer), login))
                            .flatMap(tokens -> verify(request, issuer, login, tokens))
                            .filterWhen(session -> store.records.add(finished, "finished", PendingLogin.LIFE))
                            .switchIfEmpty(Mono.error(Logins::finishedBefore))
                            .flatMap(session -> open(request, issuer, login, session));
                })
                .onErrorMap(IssuerError.class, error -> error.asFailedLogin(issuerName));
    }

    /** The path that starts the same login anew, for a request to either endpoint that has failed. */
    public String pathToRetry(Request request, String issuer) {
        PendingLogin login = request.queryParameters("state").stream()
                .map(state -> PendingLogin.open(state, issuer, store.seal))
                .filter(Objects::nonNull)
                .findFirst()
                .orElse(null);
        return site.url(
                issuers.containsKey(issuer)
                        ? LOGIN
                                + issuer
                                + (login == null ? "" : "?return=" + URLEncoder.encode(login.returnPath(), UTF_8))
                        : "/");
    }

    private PendingLogin pending(Request request, LoginIssuer issuer) {
        PendingLogin login = PendingLogin.open(parameter(request, "state"), issuer.name(), store.seal);
        if (login == null) {
            throw failed("The response's state is missing, or is of no login that was started here for " + issuer.name()
                    + ".");
        }
        if (clock.millis() - login.startedAt() > PendingLogin.LIFE.toMillis()) {
            throw failed("The login took longer than " + Durations.inWords(PendingLogin.LIFE) + ".");
        }
        if (!login.wasStartedBy(request)) {
            throw failed("This browser does not have the login's cookie. The login is over already, or was started in"
                    + " another browser or at another URL than " + site.url("") + ", or cookies are blocked.");
        }
        return login;
    }

    private String code(Request request, LoginIssuer issuer, Endpoints endpoints) {
        String iss = parameter(request, "iss");
        if (iss == null ? endpoints.sendsIss() : !issuer.idTokens().isIssuer(iss)) {
            throw failed("The response's iss is missing, or is not that of the issuer " + issuer.name() + ".");
        }
        String error = parameter(request, "error");
        if (error != null) {
            throw new IssuerError(error, parameter(request, "error_description"), 400);
        }
        String code = parameter(request, "code");
        if (code == null) {
            throw failed("The response has neither a code nor an error.");
        }
        // No session is dropped for a new one: whoever can log in could then log everyone out.
        if (store.records.exceed(ROOM_IN_MEMORY * limits.cacheSize())) {
            throw Refusal.forNow(
                    Code.SERVICE_UNAVAILABLE,
                    "The gateway has no room for another session (limits.cache-size).",
                    Duration.ofMinutes(1));
        }
        return code;
    }

    /** A token that a route would refuse with 401 must fail here, or the browser would be sent to log in for ever. */
    private Mono<Session> verify(Request request, LoginIssuer issuer, PendingLogin login, Session.Tokens tokens) {
        String source =
                issuer.settings().identityFrom() == LoginSettings.IdentityFrom.ID_TOKEN ? "ID token" : "access token";
        return issuer.idTokens()
                .verifyLogin(tokens.id(), login.nonce())
                .onErrorMap(Refusal.class, refusal -> about("ID token", refusal))
                .flatMap(atIssuer ->
                        issuer.identify(tokens, atIssuer, request.client().ipAddress()))
                .doOnNext(caller -> revocations.check(caller, Checklist.NONE))
                .onErrorMap(Refusal.class, refusal -> about(source, refusal).ofIssuer(issuer.name()))
                .map(caller -> new Session(
                        issuer.name(),
                        issuer.settings().clientId(),
                        caller.subject(),
                        caller.session(),
                        clock.millis(),
                        tokens));
    }

    /** The browser's earlier session goes, since no logout could reach it once its cookie is replaced. */
    private Mono<Redirect> open(Request request, LoginIssuer issuer, PendingLogin login, Session session) {
        SessionId id = SessionId.create(clock.instant(), login.lostBefore());
        return store.create(id, session, issuer.settings())
                .then(Mono.justOrEmpty(site.sessionOf(request)).flatMap(store::remove))
                .then(Mono.fromSupplier(() -> {
                    log.info(
                            "Login issuer={} sid={} sub={}",
                            issuer.name(),
                            Json.quote(session.login().id()),
                            Json.quote(session.subject()));
                    return new Redirect(
                            site.url(login.returnPath()),
                            List.of(site.sessionCookie(id), site.cookie(login.cookie(), "", Duration.ZERO)));
                }));
    }

    private LoginIssuer named(String name) {
        LoginIssuer issuer = issuers.get(name);
        if (issuer == null) {
            throw new Refusal(Code.NOT_FOUND, "No issuer of this name has login.");
        }
        return issuer;
    }

    private URI callback(LoginIssuer issuer) {
        return URI.create(site.url(CALLBACK + issuer.name()));
    }

    private static @Nullable String parameter(Request request, String name) {
        return Form.single(
                name,
                request.queryParameters(name).stream()
                        .map(value -> requireNonNullElse(value, ""))
                        .toList());
    }

    private static Refusal about(String token, Refusal refusal) {
        return refusal.code().status() == 401
                ? failed("The issuer's " + token + " was refused ("
                        + refusal.code().text() + "). " + refusal.detail())
                : refusal;
    }

    private static Refusal finishedBefore() {
        return failed("This login is over already.");
    }

    private static Refusal failed(String cause) {
        return new Refusal(Code.LOGIN_FAILED, cause);
    }
}
