package dev.countersign.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.LoginIssuer;
import dev.countersign.testing.Server;
import java.util.HashMap;
import java.util.Map;
import reactor.core.publisher.Flux;

/** A gateway with browser login, its issuer and its service, all on the gateway's clock. */
final class LoginSite implements AutoCloseable {
    static final String YAML = LoginIssuer.SITE_YAML;

    final LoginIssuer acme;
    final Server service = new Server()
            .on("/socket", Server::echo)
            .on(
                    "/events",
                    (in, out) ->
                            out.sse().sendString(Flux.just("data: open\n\n").concatWith(Flux.never())));
    final Gateway gateway;

    LoginSite(String... namesAndValues) {
        this(new LoginIssuer(), namesAndValues);
    }

    LoginSite(LoginIssuer acme, String... namesAndValues) {
        this.acme = acme;
        this.gateway = anotherGateway(namesAndValues);
        acme.clock = gateway.clock;
    }

    Gateway anotherGateway(String... namesAndValues) {
        return new Gateway(YAML, values(namesAndValues));
    }

    /** For the placeholders of {@link #YAML}. */
    Map<String, Object> values(String... namesAndValues) {
        Map<String, Object> values =
                new HashMap<>(Map.of("acme", acme, "service", service, "client-secret", LoginIssuer.SECRET));
        for (int at = 0; at < namesAndValues.length; at += 2) {
            values.put(namesAndValues[at], namesAndValues[at + 1]);
        }
        return values;
    }

    Browser browser() {
        return new Browser(gateway.port());
    }

    Browser loggedIn() {
        return browser().logIn(acme);
    }

    /** Of the internal token that the service got last. */
    Map<String, Object> claims() {
        return gateway.tokenOf(service.last()).claims();
    }

    /** Past the tokens' life and the clock skew. */
    void outliveTokens() {
        gateway.clock.advance(LoginIssuer.TOKEN_LIFE.plusMinutes(1));
    }

    @Override
    public void close() {
        try (acme;
                service;
                gateway) {
            assertThat(gateway.log()).doesNotContain("eyJ", LoginIssuer.SECRET);
            acme.tokens.forEach(token -> assertThat(gateway.log()).doesNotContain(token));
        }
    }
}
