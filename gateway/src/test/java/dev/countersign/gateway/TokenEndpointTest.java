package dev.countersign.gateway;

import static dev.countersign.gateway.TokenCalls.FORM;
import static dev.countersign.gateway.TokenCalls.assertDenied;
import static dev.countersign.gateway.TokenCalls.basic;
import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.countersign.testing.Countersigned;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import dev.countersign.testing.Wire;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.security.oauth2.client.endpoint.OAuth2ClientCredentialsGrantRequest;
import org.springframework.security.oauth2.client.endpoint.TokenExchangeGrantRequest;
import org.springframework.security.oauth2.client.endpoint.WebClientReactiveClientCredentialsTokenResponseClient;
import org.springframework.security.oauth2.client.endpoint.WebClientReactiveTokenExchangeTokenResponseClient;
import org.springframework.security.oauth2.client.registration.ClientRegistration;
import org.springframework.security.oauth2.core.AuthorizationGrantType;
import org.springframework.security.oauth2.core.ClientAuthenticationMethod;
import org.springframework.security.oauth2.core.OAuth2AccessToken;
import org.springframework.security.oauth2.core.OAuth2AuthorizationException;

/** The token endpoint over HTTP: its form, its responses, its log and metrics, and stock clients. */
class TokenEndpointTest {
    /** With the characters that form-encoding changes. */
    private static final String ORDERS_SECRET = "a+b/c%41:" + Gateway.newSecret();

    private static final String STOCK_SECRET = Gateway.newSecret();
    private static final String ORDERS = basic("orders", ORDERS_SECRET);
    private static final String POD = "system:serviceaccount:shop:stock";

    @AutoClose
    static final Issuer acme = new Issuer(Signer.RSA);

    @AutoClose
    static final Issuer cluster = new Issuer(Signer.P256);

    @AutoClose
    static final Server service = new Server();

    @AutoClose
    static final Gateway gateway = new Gateway(
            """
            logging.level.dev.countersign.exchanges: debug
            countersign:
              secrets: ${secret}
              check: {port: 0}
              limits.header-timeout: 2s
              issuers:
                acme:
                  issuer: ${acme}
                  audiences: api
                  roles-claim: roles
                  subject-prefix: ""
                  copy-claims: [org, act]
                cluster: {issuer: "${cluster}", audiences: api}
              services:
                orders:
                  secret: ${ordersSecret}
                  may-call: [stock]
                  may-call-as-itself: [mail, stock]
                stock:
                  secret: ${stockSecret}
                  workload: {issuer: cluster, subject: "system:serviceaccount:shop:stock"}
                  may-call: [stock, depot]
                  may-call-as-itself: depot
              routes:
                orders: {path: /**, uri: "${service}"}
                maybe: {path: /maybe, uri: "${service}", access: optional}
                jobs: {path: /jobs, uri: "${service}", issuers: cluster}
                checked: {path: /checked, audience: orders}
            spring.cloud.gateway.server.webflux.routes:
              - {id: spring, uri: "${service}", predicates: Path=/spring}
            """,
            Map.of(
                    "acme", acme,
                    "cluster", cluster,
                    "service", service,
                    "ordersSecret", ORDERS_SECRET,
                    "stockSecret", STOCK_SECRET));

    private final TokenCalls calls = new TokenCalls(gateway);

    /** What the order service gets when a client calls it with this token. */
    private static Countersigned received(Token token) {
        gateway.get("/orders").bearer(token).send().assertStatus(200);
        return gateway.tokenOf(service.last());
    }

    private static String received() {
        return received(acme.token().with("scope", "read write")).text();
    }

    @Test
    void aWorkloadIssuerOpensOnlyTheRoutesThatNameIt() {
        for (Token token : List.of(cluster.token(), cluster.token().with("sub", POD))) {
            for (String path : List.of("/orders", "/maybe", "/spring")) {
                gateway.get(path).bearer(token).send().assertRefused(403, "issuer_not_allowed");
                new Request(gateway.checkPort(), "GET", "/envoy" + path)
                        .bearer(token)
                        .send()
                        .assertRefused(403, "issuer_not_allowed");
            }
            gateway.get("/jobs").bearer(token).send().assertStatus(200);
        }
    }

    @Test
    void aTokenFromTheCheckPortIsExchangedOnTheMainPort() {
        String authorization = new Request(gateway.checkPort(), "GET", "/envoy/checked")
                .bearer(acme.token())
                .send()
                .header("Authorization");

        calls.exchange(ORDERS, authorization.substring("Bearer ".length()), "stock")
                .assertStatus(200);
    }

    @Test
    void onlyABoundedFormIsRead() {
        Response get = gateway.get(TokenCalls.PATH).send();
        assertDenied(get, "405 invalid_request method_not_allowed");
        assertThat(get.header("Allow")).isEqualTo("POST");
        assertDenied(
                calls.post(ORDERS, "Content-Type: application/json").body("{}").send(),
                "400 invalid_request invalid_request");
        assertDenied(calls.asItself(ORDERS, "mail&pad=" + "x".repeat(37_000)), "413 invalid_request too_large");
        try (Wire stalled = calls.post(FORM, ORDERS, "Content-Length: 100").open()) {
            assertDenied(stalled.write("grant_type=").response(), "408 invalid_request request_timeout");
        }
        try (Wire broken =
                calls.post(FORM, ORDERS, "Transfer-Encoding: chunked").open()) {
            String form = "grant_type=client_credentials&audience=mail";
            broken.write(Integer.toHexString(form.length()) + "\r\n" + form + "\r\nzz\r\n");
            assertDenied(broken.response(), "400 invalid_request invalid_request");
        }
        assertThat(service.count(TokenCalls.PATH)).isZero();
    }

    @Test
    void everyRequestIsCountedAndLoggedWithoutItsSecrets() {
        String[] issued = {"service=orders", "grant=token_exchange", "audience=stock", "outcome=issued"};
        String[] denied = {"service=orders", "outcome=call_not_allowed"};
        double issuedBefore = gateway.metric("countersign_exchanges_total", issued);
        double deniedBefore = gateway.metric("countersign_exchanges_total", denied);

        Response good = calls.exchange(ORDERS, received(), "stock");
        Response bad = calls.asItself(ORDERS, "elsewhere");

        assertThat(gateway.metric("countersign_exchanges_total", issued)).isEqualTo(issuedBefore + 1);
        assertThat(gateway.metric("countersign_exchanges_total", denied)).isEqualTo(deniedBefore + 1);
        eventually(() -> assertThat(gateway.log())
                .contains("Issued service=orders grant=token_exchange audience=stock subject=\"alice\""
                        + " actors=[\"orders\"] requestId=" + good.header("X-Request-Id"))
                .contains("Denied service=orders code=call_not_allowed requestId=" + bad.header("X-Request-Id"))
                .doesNotContain("eyJ", ORDERS_SECRET, URLEncoder.encode(ORDERS_SECRET, StandardCharsets.UTF_8)));
    }

    private static ClientRegistration.Builder registration(AuthorizationGrantType grant) {
        return ClientRegistration.withRegistrationId("gateway")
                .authorizationGrantType(grant)
                .tokenUri("http://127.0.0.1:" + gateway.port() + TokenCalls.PATH)
                .clientId("orders")
                .clientSecret(ORDERS_SECRET);
    }

    @Test
    void springSecuritysClientExchanges() {
        var client = new WebClientReactiveTokenExchangeTokenResponseClient();
        client.setParametersCustomizer(form -> form.set("audience", "stock"));
        var subject = new OAuth2AccessToken(OAuth2AccessToken.TokenType.BEARER, received(), null, null);
        var registration = registration(AuthorizationGrantType.TOKEN_EXCHANGE);

        OAuth2AccessToken token = client.getTokenResponse(
                        new TokenExchangeGrantRequest(registration.scope("read").build(), subject, null))
                .block()
                .getAccessToken();

        assertThat(token.getScopes()).isEqualTo(Set.of("read"));
        assertThat(calls.verified(token.getTokenValue()).claims()).containsEntry("act", Map.of("sub", "orders"));
        var wider = new TokenExchangeGrantRequest(registration.scope("admin").build(), subject, null);
        assertThatThrownBy(() -> client.getTokenResponse(wider).block())
                .isInstanceOf(OAuth2AuthorizationException.class)
                .hasMessageContaining("[invalid_scope] An exchange never widens a scope");
    }

    @ParameterizedTest
    @CsvSource({"client_secret_basic", "client_secret_post"})
    void springSecuritysClientGetsItsOwnToken(String method) {
        var client = new WebClientReactiveClientCredentialsTokenResponseClient();
        client.setParametersCustomizer(form -> form.set("audience", "mail"));

        OAuth2AccessToken token = client.getTokenResponse(
                        new OAuth2ClientCredentialsGrantRequest(registration(AuthorizationGrantType.CLIENT_CREDENTIALS)
                                .clientAuthenticationMethod(new ClientAuthenticationMethod(method))
                                .build()))
                .block()
                .getAccessToken();

        assertThat(Duration.between(token.getIssuedAt(), token.getExpiresAt())).hasSeconds(60);
        assertThat(calls.verified(token.getTokenValue()).claims()).containsEntry("aud", "mail");
    }

    @Test
    void theResponseSaysWhatWasIssuedAndForHowLong() {
        gateway.clock.stopAt(Instant.now());
        try {
            Response response = calls.exchange(ORDERS, received(), "stock");

            assertThat(response.json().get("expires_in").asLong())
                    .isEqualTo(calls.tokenIn(response).second("exp")
                            - gateway.clock.instant().getEpochSecond());
            assertThat(response.json().get("issued_token_type").asString()).endsWith(":access_token");
        } finally {
            gateway.clock.resume();
        }
    }

    @Test
    void aDenialHasTheFormOfOAuth() {
        assertDenied(calls.asItself(basic("orders", STOCK_SECRET), "mail"), "401 invalid_client credentials_invalid");
        assertDenied(calls.asItself(ORDERS, "%22%0A%C3%A9%5C"), "400 invalid_target call_not_allowed");
    }
}
