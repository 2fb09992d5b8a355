package dev.countersign.auth.oauth;

import static java.util.Objects.requireNonNull;

import com.nimbusds.common.contenttype.ContentType;
import com.nimbusds.oauth2.sdk.AccessTokenResponse;
import com.nimbusds.oauth2.sdk.AuthorizationCodeGrant;
import com.nimbusds.oauth2.sdk.OAuth2Error;
import com.nimbusds.oauth2.sdk.RefreshTokenGrant;
import com.nimbusds.oauth2.sdk.Scope;
import com.nimbusds.oauth2.sdk.TokenRequest;
import com.nimbusds.oauth2.sdk.TokenRevocationRequest;
import com.nimbusds.oauth2.sdk.http.HTTPRequest;
import com.nimbusds.oauth2.sdk.token.BearerAccessToken;
import com.nimbusds.oauth2.sdk.token.RefreshToken;
import com.nimbusds.oauth2.sdk.token.Tokens;
import com.nimbusds.oauth2.sdk.util.URLUtils;
import com.nimbusds.openid.connect.sdk.OIDCTokenResponse;
import com.nimbusds.openid.connect.sdk.token.OIDCTokens;
import dev.countersign.auth.credentials.OpaqueToken;
import dev.countersign.auth.keys.ClientGrant;
import dev.countersign.auth.request.Client;
import dev.countersign.auth.sessions.Grants;
import dev.countersign.auth.sessions.Logouts;
import dev.countersign.auth.sessions.Refreshes;
import dev.countersign.auth.settings.Settings;
import dev.countersign.auth.settings.WhenProviderIsOn;
import io.swagger.v3.oas.annotations.Hidden;
import java.net.URI;
import java.util.List;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.springframework.context.annotation.Conditional;
import org.springframework.http.HttpHeaders;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.util.StringUtils;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/** The two endpoints at which a client proves itself: for tokens (RFC 6749, section 3.2), and for revoking them (RFC 7009). */
@Hidden
@RestController
@Conditional(WhenProviderIsOn.class)
final class TokenController {
    static final List<String> GRANT_TYPES = List.of("authorization_code", "refresh_token");

    private static final List<String> KNOWN = List.of(
            "client_id client_secret grant_type code redirect_uri code_verifier refresh_token scope resource token"
                    .split(" ", -1));

    private final URI issuer;
    private final Clients clients;
    private final Codes codes;
    private final Refreshes refreshes;
    private final IdTokens idTokens;
    private final OwnTokens ownTokens;
    private final Logouts logouts;

    /** A request whose client has proved itself. */
    private record Call(RegisteredClient by, Parameters form, HTTPRequest message) {}

    TokenController(
            Settings settings,
            Clients clients,
            Codes codes,
            Refreshes refreshes,
            IdTokens idTokens,
            OwnTokens ownTokens,
            Logouts logouts) {
        this.issuer = URI.create(settings.issuer());
        this.clients = clients;
        this.codes = codes;
        this.refreshes = refreshes;
        this.idTokens = idTokens;
        this.ownTokens = ownTokens;
        this.logouts = logouts;
    }

    @PostMapping("/oauth/token")
    Mono<ResponseEntity<String>> token(ServerWebExchange exchange, Client client) {
        return call(exchange).flatMap(call -> {
            String type = call.form().single("grant_type");
            if (type != null && !GRANT_TYPES.contains(type)) {
                throw new OAuthError(
                        OAuth2Error.UNSUPPORTED_GRANT_TYPE, "grant_type must be one of " + GRANT_TYPES + ".");
            }
            TokenRequest request = OAuthError.parsing(() -> TokenRequest.parse(call.message()));
            UnaryOperator<ClientGrant> narrow = granted -> narrowed(granted, request);
            if (request.getAuthorizationGrant() instanceof AuthorizationCodeGrant code) {
                return codes.redeem(code, call.by(), narrow, client)
                        .map(redeemed -> response(redeemed.tokens(), redeemed.nonce()));
            }
            String token = ((RefreshTokenGrant) request.getAuthorizationGrant())
                    .getRefreshToken()
                    .getValue();
            return refreshes
                    .refresh(OpaqueToken.presented(token), call.by().id(), narrow, client)
                    .map(tokens -> response(tokens, null));
        });
    }

    /** Either kind of token ends its whole session. One that is unknown, or another client's, changes nothing. */
    @PostMapping("/oauth/revoke")
    Mono<Void> revoke(ServerWebExchange exchange, Client client) {
        return call(exchange)
                .flatMap(call -> {
                    String token = OAuthError.parsing(() -> TokenRevocationRequest.parse(call.message()))
                            .getToken()
                            .getValue();
                    return ownTokens
                            .accessToken(token)
                            .filter(access -> access.clientId().equals(call.by().id()))
                            .flatMap(access -> logouts.end(access.account(), access.session(), client))
                            .switchIfEmpty(logouts.endByToken(
                                    OpaqueToken.presented(token), call.by().id(), client));
                })
                .then();
    }

    private Mono<Call> call(ServerWebExchange exchange) {
        HttpHeaders headers = exchange.getRequest().getHeaders();
        if (!StringUtils.startsWithIgnoreCase(
                headers.getFirst(HttpHeaders.CONTENT_TYPE), MediaType.APPLICATION_FORM_URLENCODED_VALUE)) {
            throw new OAuthError(
                    OAuth2Error.INVALID_REQUEST, "Send the parameters as application/x-www-form-urlencoded.");
        }
        return exchange.getFormData().map(given -> {
            Parameters form = Parameters.of(given, KNOWN);
            HTTPRequest message = new HTTPRequest(HTTPRequest.Method.POST, issuer);
            message.setEntityContentType(ContentType.APPLICATION_URLENCODED);
            message.setAuthorization(headers.getFirst(HttpHeaders.AUTHORIZATION));
            message.setBody(URLUtils.serializeParameters(form.values()));
            return new Call(clients.authenticate(message, form), form, message);
        });
    }

    /** A client may ask for less than the person has allowed, and never for more or for something else. */
    private static ClientGrant narrowed(ClientGrant granted, TokenRequest request) {
        if (request.getResources() != null
                && !request.getResources().stream()
                        .allMatch(asked -> asked.toString().equals(granted.resource()))) {
            throw new OAuthError(OAuth2Error.INVALID_TARGET, "resource must be that of the authorization request.");
        }
        if (request.getScope() == null) {
            return granted;
        }
        // Many clients repeat their first request's scope, also the values that were left out then.
        List<String> asked = request.getScope().toStringList().stream()
                .filter(value -> granted.resource() != null || AuthorizationRequests.SCOPES.contains(value))
                .toList();
        if (!asked.stream().allMatch(granted::includes)) {
            throw new OAuthError(OAuth2Error.INVALID_SCOPE, "scope must not exceed that of the authorization request.");
        }
        return new ClientGrant(
                granted.clientId(), String.join(" ", asked), granted.resource(), granted.authenticatedAt());
    }

    private ResponseEntity<String> response(Grants.Issued issued, @Nullable String nonce) {
        ClientGrant grant = requireNonNull(issued.lease().grant());
        BearerAccessToken access = new BearerAccessToken(
                issued.access().text(), issued.access().lifetime().toSeconds(), Scope.parse(grant.scope()));
        RefreshToken refresh = new RefreshToken(issued.refresh().text());
        return OAuthResponses.of(
                grant.includes("openid")
                        ? new OIDCTokenResponse(new OIDCTokens(idTokens.sign(issued, grant, nonce), access, refresh))
                        : new AccessTokenResponse(new Tokens(access, refresh)));
    }
}
