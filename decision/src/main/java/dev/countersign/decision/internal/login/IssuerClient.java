package dev.countersign.decision.internal.login;

import static java.util.Objects.requireNonNull;

import com.nimbusds.jwt.JWTParser;
import com.nimbusds.oauth2.sdk.AuthorizationCode;
import com.nimbusds.oauth2.sdk.AuthorizationCodeGrant;
import com.nimbusds.oauth2.sdk.AuthorizationGrant;
import com.nimbusds.oauth2.sdk.ErrorObject;
import com.nimbusds.oauth2.sdk.RefreshTokenGrant;
import com.nimbusds.oauth2.sdk.ResponseType;
import com.nimbusds.oauth2.sdk.Scope;
import com.nimbusds.oauth2.sdk.TokenRequest;
import com.nimbusds.oauth2.sdk.TokenRevocationRequest;
import com.nimbusds.oauth2.sdk.auth.ClientAuthentication;
import com.nimbusds.oauth2.sdk.auth.ClientSecretBasic;
import com.nimbusds.oauth2.sdk.auth.ClientSecretPost;
import com.nimbusds.oauth2.sdk.auth.Secret;
import com.nimbusds.oauth2.sdk.http.HTTPRequest;
import com.nimbusds.oauth2.sdk.http.HTTPResponse;
import com.nimbusds.oauth2.sdk.id.ClientID;
import com.nimbusds.oauth2.sdk.id.State;
import com.nimbusds.oauth2.sdk.pkce.CodeChallengeMethod;
import com.nimbusds.oauth2.sdk.pkce.CodeVerifier;
import com.nimbusds.oauth2.sdk.token.RefreshToken;
import com.nimbusds.openid.connect.sdk.AuthenticationRequest;
import com.nimbusds.openid.connect.sdk.LogoutRequest;
import com.nimbusds.openid.connect.sdk.Nonce;
import com.nimbusds.openid.connect.sdk.OIDCTokenResponse;
import com.nimbusds.openid.connect.sdk.token.OIDCTokens;
import dev.countersign.decision.internal.outbound.Discovery;
import dev.countersign.decision.internal.outbound.IssuerHttp;
import dev.countersign.decision.internal.settings.Limits;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import java.io.IOException;
import java.net.URI;
import java.text.ParseException;
import java.time.Clock;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Mono;

/** The gateway as one issuer's confidential client. A call fails with an {@link IssuerError}, or else with a 503. */
public final class IssuerClient {
    private static final Logger log = LoggerFactory.getLogger(IssuerClient.class);
    private static final Duration DISCOVERED_FOR = Duration.ofMinutes(5);
    private static final Duration UNLESS_IT_SAYS = Duration.ofMinutes(5);
    private final String issuer;
    private final LoginSettings settings;
    private final Limits limits;
    private final Clock clock;
    private final Mono<Endpoints> endpoints;
    private final CallQueue forLogins;
    private final CallQueue forSessions;
    private final CallQueue forLogoutPage;
    private final CallQueue forRevocations;

    private volatile @Nullable Endpoints lastFound;
    private volatile @Nullable String failure;

    IssuerClient(String issuer, LoginSettings settings, IssuerHttp http, Clock clock) {
        this.issuer = issuer;
        this.settings = settings;
        this.limits = http.limits();
        this.clock = clock;
        Discovery discovery = settings.discovery();
        this.endpoints = discovery
                .metadata(http.fetcher(), metadata -> Endpoints.read(metadata, discovery.insecure()))
                .doOnNext(found -> {
                    failure = lastFound == null ? null : failure;
                    lastFound = found;
                })
                .onErrorResume(
                        outage -> Mono.justOrEmpty(lastFound).switchIfEmpty(Mono.error(() -> unavailable(outage))))
                .cache(found -> DISCOVERED_FOR, outage -> Duration.ofSeconds(1), () -> Duration.ZERO);
        // A queue for each kind, or made-up codes or an endpoint that hangs could crowd out the others.
        this.forLogins = new CallQueue("logins", http);
        this.forSessions = new CallQueue("sessions", http);
        this.forLogoutPage = new CallQueue("logouts", http);
        this.forRevocations = new CallQueue("revocations", http);
    }

    /** Why the last call failed, if it did. For operators: it names URLs. */
    public @Nullable String failure() {
        return failure;
    }

    Mono<Endpoints> endpoints() {
        return endpoints;
    }

    Mono<URI> loginUrl(URI callback, String state, PendingLogin login) {
        return endpoints.map(at -> new AuthenticationRequest.Builder(
                        ResponseType.CODE, Scope.parse(settings.scopes()), new ClientID(settings.clientId()), callback)
                .endpointURI(at.authorization())
                .state(new State(state))
                .nonce(new Nonce(login.nonce()))
                .codeChallenge(new CodeVerifier(login.verifier()), CodeChallengeMethod.S256)
                .build()
                .toURI());
    }

    Mono<Session.Tokens> redeem(String code, URI callback, PendingLogin login) {
        AuthorizationGrant grant =
                new AuthorizationCodeGrant(new AuthorizationCode(code), callback, new CodeVerifier(login.verifier()));
        return ask(forLogins, grant, null, limits.keyFetchTimeout());
    }

    Mono<Session.Tokens> refresh(Session.Tokens old, Duration timeout) {
        return ask(forSessions, new RefreshTokenGrant(new RefreshToken(requireNonNull(old.refresh()))), old, timeout);
    }

    private Mono<Session.Tokens> ask(
            CallQueue queue, AuthorizationGrant grant, Session.@Nullable Tokens old, Duration timeout) {
        return endpoints
                .flatMap(at -> queue.send(
                                new TokenRequest(at.token(), secret(at), grant, null).toHTTPRequest(), timeout)
                        .map(response -> tokensIn(response, old)))
                .doOnNext(tokens -> failure = null)
                .onErrorMap(
                        cause -> cause instanceof IssuerError || cause instanceof Refusal ? cause : unavailable(cause));
    }

    private Session.Tokens tokensIn(HTTPResponse response, Session.@Nullable Tokens old) {
        int status = response.getStatusCode();
        if (status != 200) {
            ErrorObject error = ErrorObject.parse(response);
            throw error.getCode() != null && (status == 400 || status == 401 || status == 403)
                    ? new IssuerError(error.getCode(), error.getDescription(), status)
                    : new IllegalArgumentException("the token endpoint's response has status " + status);
        }
        OIDCTokens tokens;
        try {
            tokens = OIDCTokenResponse.parse(response).getOIDCTokens();
        } catch (com.nimbusds.oauth2.sdk.ParseException malformed) {
            // Not its message, which may quote a token.
            throw new IllegalArgumentException("the token endpoint's response is not one of OpenID Connect");
        }
        String id = tokens.getIDTokenString() != null ? tokens.getIDTokenString() : old == null ? null : old.id();
        if (id == null) {
            throw new Refusal(
                    Code.LOGIN_FAILED,
                    "The issuer " + issuer + " sent no ID token. Allow the client the scope openid.");
        }
        long now = clock.millis();
        long seconds = Math.min(
                tokens.getAccessToken().getLifetime(), settings.maxLifetime().toSeconds());
        return new Session.Tokens(
                id,
                old != null && id.equals(old.id()),
                settings.identityFrom() == LoginSettings.IdentityFrom.ACCESS_TOKEN
                        ? tokens.getAccessToken().getValue()
                        : null,
                tokens.getRefreshToken() != null
                        ? tokens.getRefreshToken().getValue()
                        : old == null ? null : old.refresh(),
                now,
                now + (seconds > 0 ? seconds * 1000 : UNLESS_IT_SAYS.toMillis()));
    }

    /** Where a browser ends its session at the issuer; empty if the issuer has no such page. */
    Mono<URI> logoutUrl(URI back, Session.@Nullable Tokens tokens) {
        return endpoints
                .mapNotNull(Endpoints::endSession)
                .map(url -> logout(url, settings.idTokenHint() ? tokens : null, back)
                        .toURI());
    }

    /** Ends the session at the issuer's logout page, if it has one, without the browser. */
    Mono<Void> postLogout(Session.Tokens tokens) {
        return endpoints
                .mapNotNull(Endpoints::endSession)
                .flatMap(url -> tell(forLogoutPage, logout(url, tokens, null).toHTTPRequest()));
    }

    /** Revokes the refresh token, if there is one and the issuer has such an endpoint. */
    Mono<Void> revoke(Session.Tokens tokens) {
        return endpoints.flatMap(at -> at.revocation() == null || tokens.refresh() == null
                ? Mono.empty()
                : tell(
                        forRevocations,
                        new TokenRevocationRequest(at.revocation(), secret(at), new RefreshToken(tokens.refresh()))
                                .toHTTPRequest()));
    }

    private Mono<Void> tell(CallQueue queue, HTTPRequest message) {
        return queue.send(message, limits.keyFetchTimeout())
                .flatMap(response -> response.getStatusCode() < 400
                        ? Mono.empty()
                        : Mono.error(new IOException("its response has status " + response.getStatusCode())));
    }

    private LogoutRequest logout(URI url, Session.@Nullable Tokens hint, @Nullable URI back) {
        try {
            return new LogoutRequest(
                    url,
                    hint == null ? null : JWTParser.parse(hint.id()),
                    null,
                    new ClientID(settings.clientId()),
                    back,
                    null,
                    null);
        } catch (ParseException impossible) {
            throw new IllegalStateException("The ID token was parsed when it came", impossible);
        }
    }

    private ClientAuthentication secret(Endpoints at) {
        ClientID id = new ClientID(settings.clientId());
        Secret secret = new Secret(settings.clientSecret());
        return at.secretInForm() ? new ClientSecretPost(id, secret) : new ClientSecretBasic(id, secret);
    }

    Refusal unavailable(Throwable cause) {
        String reason = String.valueOf(cause.getMessage());
        if (failure == null) {
            log.warn("Cannot log in or refresh at issuer {}: {}", issuer, Json.ascii(reason));
        }
        failure = reason;
        return unavailable();
    }

    Refusal unavailable() {
        return Refusal.outage(
                Code.ISSUER_UNAVAILABLE, "The issuer " + issuer + " is out of reach, or does not respond as it should");
    }
}
