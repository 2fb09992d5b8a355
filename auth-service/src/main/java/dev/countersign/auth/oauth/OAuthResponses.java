package dev.countersign.auth.oauth;

import com.nimbusds.oauth2.sdk.ErrorObject;
import com.nimbusds.oauth2.sdk.OAuth2Error;
import com.nimbusds.oauth2.sdk.Response;
import com.nimbusds.oauth2.sdk.http.HTTPResponse;
import com.nimbusds.oauth2.sdk.token.BearerTokenError;
import dev.countersign.auth.settings.WhenProviderIsOn;
import dev.countersign.service.errors.Outages;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import io.swagger.v3.oas.annotations.Hidden;
import org.springframework.context.annotation.Conditional;
import org.springframework.http.HttpHeaders;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.RestControllerAdvice;

/** Sends Nimbus's messages, and puts the failures of this package's endpoints into OAuth's form. */
@RestControllerAdvice(basePackageClasses = OAuthResponses.class)
@Hidden
@Conditional(WhenProviderIsOn.class)
final class OAuthResponses {
    static ResponseEntity<String> of(Response message) {
        HTTPResponse response = message.toHTTPResponse();
        return ResponseEntity.status(response.getStatusCode())
                .headers(headers -> response.getHeaderMap().forEach(headers::addAll))
                .body(response.getBody());
    }

    /** The starter throws a refusal past any handler that does not name its type. */
    @ExceptionHandler
    ResponseEntity<String> onRefusal(Refusal refusal) {
        return onFailure(refusal);
    }

    @ExceptionHandler
    ResponseEntity<String> onFailure(RuntimeException failure) {
        ErrorObject error = errorFor(failure);
        ResponseEntity.BodyBuilder response =
                ResponseEntity.status(error.getHTTPStatusCode()).contentType(MediaType.APPLICATION_JSON);
        if (error instanceof BearerTokenError bearer) {
            response.header(HttpHeaders.WWW_AUTHENTICATE, bearer.toWWWAuthenticateHeader());
        } else if (error.equals(OAuth2Error.INVALID_CLIENT)) {
            response.header(HttpHeaders.WWW_AUTHENTICATE, "Basic realm=\"accounts\"");
        }
        return response.body(error.toJSONObject().toJSONString());
    }

    /** Our own bugs are thrown on, to be logged as everywhere else. */
    private static ErrorObject errorFor(RuntimeException failure) {
        if (failure instanceof OAuthError refused) {
            return refused.error();
        }
        if (Outages.caused(failure)
                || (failure instanceof Refusal outage && outage.code().status() == 503)) {
            return OAuth2Error.TEMPORARILY_UNAVAILABLE.setDescription(
                    "The database is out of reach. Try again shortly.");
        }
        if (failure instanceof Refusal refusal) {
            ErrorObject kind = refusal.code() == Code.REFRESH_TOKEN_INVALID
                    ? OAuth2Error.INVALID_GRANT
                    : OAuth2Error.INVALID_REQUEST;
            return new OAuthError(kind, refusal.detail()).error();
        }
        throw failure;
    }
}
