package dev.countersign.gateway.pages;

import dev.countersign.decision.Policy;
import dev.countersign.decision.internal.exchange.TokenExchange;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.gateway.settings.GatewaySettings;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpMethod;

/** The one list of what the main port serves itself, before any route is looked for. */
public enum Endpoint {
    /** The public keys, resource metadata and issuers' logouts, which the gateway starter serves too. */
    OF_MECHANISMS,
    TOKEN_EXCHANGE,
    LOGIN,
    API_DOCS;

    /** Null if the request is one for the routes. */
    public static @Nullable Endpoint of(Request request, Policy policy) {
        GatewaySettings settings = GatewaySettings.of(policy);
        String path = request.path();
        if (policy.ownResponse(request.method(), path, request::client) != null) {
            return OF_MECHANISMS;
        }
        if (path.equals(TokenExchange.PATH) && settings.hasServices()) {
            return TOKEN_EXCHANGE;
        }
        if (LoginEndpoints.serves(path) && policy.settings().hasLogin()) {
            return LOGIN;
        }
        boolean reads =
                request.method().equals(HttpMethod.GET) || request.method().equals(HttpMethod.HEAD);
        return reads && !settings.apis().isEmpty() && ApiDocs.PATHS.contains(path) ? API_DOCS : null;
    }
}
