package dev.countersign.auth.oauth;

import com.nimbusds.oauth2.sdk.token.BearerAccessToken;
import com.nimbusds.oauth2.sdk.token.BearerTokenError;
import com.nimbusds.openid.connect.sdk.UserInfoSuccessResponse;
import com.nimbusds.openid.connect.sdk.claims.UserInfo;
import dev.countersign.auth.accounts.Account;
import dev.countersign.auth.accounts.Accounts;
import dev.countersign.auth.settings.WhenProviderIsOn;
import io.swagger.v3.oas.annotations.Hidden;
import java.util.List;
import net.minidev.json.JSONObject;
import org.springframework.context.annotation.Conditional;
import org.springframework.http.HttpHeaders;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestMethod;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/** Tells a client about the person whose access token it has (OpenID Connect Core 1.0, section 5.3). */
@Hidden
@RestController
@Conditional(WhenProviderIsOn.class)
final class UserInfoController {
    private final OwnTokens tokens;
    private final Accounts accounts;

    UserInfoController(OwnTokens tokens, Accounts accounts) {
        this.tokens = tokens;
        this.accounts = accounts;
    }

    @RequestMapping(
            path = "/oauth/userinfo",
            method = {RequestMethod.GET, RequestMethod.POST})
    Mono<ResponseEntity<String>> userInfo(ServerWebExchange exchange) {
        String header = exchange.getRequest().getHeaders().getFirst(HttpHeaders.AUTHORIZATION);
        if (header == null) {
            throw new OAuthError(
                    BearerTokenError.MISSING_TOKEN, "Send the access token as 'Authorization: Bearer <token>'.");
        }
        return tokens.accessToken(OAuthError.parsing(() -> BearerAccessToken.parse(header))
                        .getValue())
                .filter(token -> !token.expired())
                .flatMap(token -> accounts.findBySession(token.session())
                        .map(stored -> response(stored.account(), token.scope())))
                .switchIfEmpty(Mono.error(() -> new OAuthError(
                        BearerTokenError.INVALID_TOKEN,
                        "The token is not from this provider or has expired, or its session has ended.")));
    }

    private static ResponseEntity<String> response(Account account, List<String> scope) {
        if (!scope.contains("openid")) {
            throw new OAuthError(BearerTokenError.INSUFFICIENT_SCOPE, "Ask for the scope openid.");
        }
        return OAuthResponses.of(
                new UserInfoSuccessResponse(new UserInfo(new JSONObject(IdTokens.about(account, scope::contains)))));
    }
}
