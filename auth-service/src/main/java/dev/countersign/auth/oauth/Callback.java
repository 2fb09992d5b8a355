package dev.countersign.auth.oauth;

import com.nimbusds.oauth2.sdk.AuthorizationCode;
import com.nimbusds.oauth2.sdk.AuthorizationErrorResponse;
import com.nimbusds.oauth2.sdk.AuthorizationSuccessResponse;
import com.nimbusds.oauth2.sdk.ErrorObject;
import com.nimbusds.oauth2.sdk.ResponseMode;
import com.nimbusds.oauth2.sdk.id.Issuer;
import com.nimbusds.oauth2.sdk.id.State;
import dev.countersign.auth.credentials.OpaqueToken;
import java.net.URI;
import org.jspecify.annotations.Nullable;

/** Where an authorization request's response goes: a registered redirect URI of its client. */
public record Callback(
        RegisteredClient client, URI uri, @Nullable State state, Issuer issuer) {
    /** Each response names the issuer, so that a client of several issuers cannot mix them up (RFC 9207). */
    public URI withError(ErrorObject error) {
        return new AuthorizationErrorResponse(uri, error, state, issuer, ResponseMode.QUERY).toURI();
    }

    URI withCode(OpaqueToken code) {
        return new AuthorizationSuccessResponse(
                        uri, new AuthorizationCode(code.text()), null, state, issuer, ResponseMode.QUERY)
                .toURI();
    }
}
