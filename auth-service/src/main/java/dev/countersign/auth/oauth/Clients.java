package dev.countersign.auth.oauth;

import static java.util.Objects.requireNonNullElse;

import com.nimbusds.oauth2.sdk.OAuth2Error;
import com.nimbusds.oauth2.sdk.auth.ClientAuthentication;
import com.nimbusds.oauth2.sdk.auth.PlainClientSecret;
import com.nimbusds.oauth2.sdk.http.HTTPRequest;
import dev.countersign.auth.settings.ClientSettings;
import dev.countersign.auth.settings.Settings;
import dev.countersign.auth.settings.WhenProviderIsOn;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;

/** Finds the client that a request names, and checks its secret. */
@Component
@Conditional(WhenProviderIsOn.class)
public final class Clients {
    private final Map<String, ClientSettings> byId;

    Clients(Settings settings) {
        this.byId = settings.clients();
    }

    public @Nullable RegisteredClient find(@Nullable String id) {
        ClientSettings found = id == null ? null : byId.get(id);
        return id == null || found == null ? null : new RegisteredClient(id, found);
    }

    /** A client shows its secret by HTTP Basic or in the form. A public client only names itself. */
    RegisteredClient authenticate(HTTPRequest request, Parameters form) {
        List<ClientAuthentication> shown =
                OAuthError.parsing(() -> requireNonNullElse(ClientAuthentication.parseCandidates(request), List.of()));
        if (shown.size() > 1) {
            throw new OAuthError(OAuth2Error.INVALID_REQUEST, "Send the client's secret in one place only.");
        }
        String named = form.single("client_id");
        PlainClientSecret proof = shown.isEmpty() ? null : (PlainClientSecret) shown.get(0);
        RegisteredClient client =
                find(proof == null ? named : proof.getClientID().getValue());
        if (client == null
                || (named != null && !named.equals(client.id()))
                || !client.isProvedBy(
                        proof == null ? "" : proof.getClientSecret().getValue())) {
            throw new OAuthError(
                    OAuth2Error.INVALID_CLIENT, "The client is unknown, or its secret is missing or wrong.");
        }
        return client;
    }
}
