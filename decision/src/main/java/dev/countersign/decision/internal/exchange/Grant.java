package dev.countersign.decision.internal.exchange;

import dev.countersign.decision.internal.exchange.OAuthRefusal.Kind;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;

/** The two ways in which a service gets a token, each with the rule that allows it. */
public enum Grant {
    TOKEN_EXCHANGE,
    CLIENT_CREDENTIALS;

    private static final String EXCHANGE = "urn:ietf:params:oauth:grant-type:token-exchange";

    static Grant of(String type) {
        return switch (type) {
            case EXCHANGE -> TOKEN_EXCHANGE;
            case "client_credentials" -> CLIENT_CREDENTIALS;
            default ->
                throw OAuthRefusal.of(
                        Kind.UNSUPPORTED_GRANT_TYPE,
                        Refusal.invalid("grant_type", "must be " + EXCHANGE + " or client_credentials"));
        };
    }

    void checkRule(RegisteredService service, String audience) {
        boolean forCaller = this == TOKEN_EXCHANGE;
        if (!(forCaller ? service.mayCall() : service.mayCallAsItself()).contains(audience)) {
            throw OAuthRefusal.of(
                    Kind.INVALID_TARGET,
                    Code.CALL_NOT_ALLOWED,
                    "The audience " + Json.quote(audience) + " is not in countersign.services." + service.name()
                            + (forCaller ? ".may-call." : ".may-call-as-itself."));
        }
    }
}
