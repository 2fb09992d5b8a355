package dev.countersign.decision.internal.exchange;

import static dev.countersign.decision.harness.TokenCalls.EXCHANGE;
import static dev.countersign.decision.harness.TokenCalls.NO_SECRET;
import static dev.countersign.decision.harness.TokenCalls.basic;
import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.TestDecider;
import dev.countersign.decision.harness.TokenCalls;
import dev.countersign.decision.harness.TokenResult;
import dev.countersign.testing.Countersigned;
import dev.countersign.testing.Feed;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Services ask for tokens: for their caller (RFC 8693), or as themselves. */
class TokenExchangeTest {
    /** With the characters that form-encoding changes. */
    private static final String ORDERS_SECRET = "a+b/c%41:" + TestDecider.newSecret();

    private static final String STOCK_SECRET = TestDecider.newSecret();
    private static final String ORDERS = basic("orders", ORDERS_SECRET);
    private static final String STOCK = basic("stock", STOCK_SECRET);
    private static final String POD = "system:serviceaccount:shop:stock";

    @AutoClose
    static final Issuer acme = new Issuer(Signer.RSA);

    @AutoClose
    static final Issuer cluster = new Issuer(Signer.P256);

    @AutoClose
    static final Feed feed = new Feed();

    @AutoClose
    static final TestDecider decider = new TestDecider(
            """
            countersign:
              secrets: ${secret}
              issuers:
                acme:
                  issuer: ${acme}
                  audiences: api
                  roles-claim: roles
                  subject-prefix: ""
                  copy-claims: [org, act]
                  revocations: {uri: "${feed}/feed", audience: orders, max-silence: 1h}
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
            """,
            Map.of(
                    "acme", acme,
                    "cluster", cluster,
                    "feed", feed,
                    "ordersSecret", ORDERS_SECRET,
                    "stockSecret", STOCK_SECRET));

    private final TokenCalls calls = new TokenCalls(decider);

    @BeforeEach
    void atTheRealTime() {
        decider.clock.resume();
    }

    /** What the order service gets when a client calls it with this token. */
    private static Countersigned received(Token token) {
        return decider.get("/orders").bearer(token).send().token();
    }

    private static String received() {
        return received(acme.token().with("scope", "read write")).text();
    }

    private static TokenResult asWorkload(Token token, String more) {
        return decider.askForToken(
                NO_SECRET, "grant_type=client_credentials&audience=depot&client_assertion=" + token.text() + more);
    }

    @Test
    void theNextServiceSeesTheSameCallerAndWhoPassedTheCallOn() {
        Countersigned first = received(acme.token().with("""
                {"roles": ["CLERK"], "scope": "read write", "sid": "s1", "azp": "web", "org": {"id": 7}}"""));
        decider.clock.advance(Duration.ofSeconds(20));

        TokenResult result = calls.exchange(ORDERS, first.text(), "stock");
        Countersigned second = result.assertIssued();
        Countersigned third = calls.exchange(STOCK, second.text(), "depot").assertIssued();

        Map<String, Object> expected = new HashMap<>(first.claims());
        expected.putAll(Map.of("aud", "stock", "act", Map.of("sub", "orders")));
        List.of("iat", "jti")
                .forEach(claim -> expected.put(claim, second.claims().get(claim)));
        assertThat(second.claims()).isEqualTo(expected).containsKeys("roles", "scope", "sid", "org", "client_id");
        assertThat(second.claims().get("jti")).isNotEqualTo(first.claims().get("jti"));
        assertThat(result.expiresIn())
                .isEqualTo(first.second("exp") - decider.clock.instant().getEpochSecond());
        assertThat(third.claims())
                .containsEntry("act", Map.of("sub", "stock", "act", Map.of("sub", "orders")))
                .containsEntry("exp", first.claims().get("exp"));
    }

    @Test
    void aScopeNarrowsAndNeverWidensAgain() {
        String narrow = calls.exchange(ORDERS, received(), "stock&scope=read")
                .assertIssued()
                .text();

        assertThat(calls.exchange(STOCK, narrow, "depot").assertIssued().claims())
                .containsEntry("scope", "read");
        assertThat(calls.exchange(STOCK, narrow, "depot&scope=read+write")
                        .assertDenied("400 invalid_scope scope_missing"))
                .contains("write");
        calls.exchange(ORDERS, received(acme.token()).text(), "stock&scope=read")
                .assertDenied("400 invalid_scope scope_missing");
        calls.asItself(ORDERS, "mail&scope=read").assertDenied("400 invalid_scope scope_missing");
    }

    @Test
    void aTokenEndsAtItsExpiryWithNoSkew() {
        Countersigned token = received(acme.token());

        decider.clock.stopAt(Instant.ofEpochSecond(token.second("exp") - 1));
        assertThat(calls.exchange(ORDERS, token.text(), "stock").assertIssued().second("exp"))
                .isEqualTo(token.second("exp"));
        decider.clock.advance(Duration.ofSeconds(1));
        calls.exchange(ORDERS, token.text(), "stock").assertDenied("400 invalid_request token_expired");
    }

    @Test
    void aChainEndsAfterEightActors() {
        String token =
                calls.exchange(ORDERS, received(), "stock").assertIssued().text();
        for (int actors = 2; actors <= 8; actors++) {
            token = calls.exchange(STOCK, token, "stock").assertIssued().text();
        }

        assertThat(calls.exchange(STOCK, token, "stock").assertDenied("400 invalid_request chain_too_long"))
                .endsWith("stock, orders.");
    }

    @Test
    void aLogoutEndsExchangesAtEveryHop() {
        String first = received(acme.token().with("sid", "leaving")).text();
        String second = calls.exchange(ORDERS, first, "stock").assertIssued().text();
        calls.exchange(STOCK, second, "depot").assertIssued();

        feed.revoke("leaving");

        eventually(() -> calls.exchange(ORDERS, first, "stock").assertDenied("400 invalid_request token_revoked"));
        calls.exchange(STOCK, second, "depot").assertDenied("400 invalid_request token_revoked");
    }

    @Test
    void eachRuleAllowsItsOwnGrantAloneAndARefusalNamesIt() {
        assertThat(calls.exchange(ORDERS, received(), "mail").assertDenied("400 invalid_target call_not_allowed"))
                .endsWith("countersign.services.orders.may-call.");
        assertThat(calls.asItself(STOCK, "stock").assertDenied("400 invalid_target call_not_allowed"))
                .endsWith("countersign.services.stock.may-call-as-itself.");
        calls.asItself(STOCK, "%22%0A%C3%A9%5C").assertDenied("400 invalid_target call_not_allowed");
    }

    @Test
    void aLeakedTokenAloneGetsNothing() {
        String token = received();

        for (String header : List.of(
                NO_SECRET,
                "Authorization: Bearer " + token,
                "Authorization: Basic !",
                basic("orders", ""),
                basic("orders", STOCK_SECRET),
                basic("orders", ORDERS_SECRET + "x"),
                basic("nobody", ORDERS_SECRET))) {
            calls.exchange(header, token, "stock").assertDenied("401 invalid_client credentials_invalid");
        }
        calls.exchange(STOCK, token, "depot").assertDenied("400 invalid_request audience_mismatch");
        calls.exchange(NO_SECRET, token, "stock&client_assertion=" + token)
                .assertDenied("401 invalid_client issuer_unknown");
    }

    @Test
    void aSecretAloneGetsNoPersonsToken() {
        Token forged = acme.token().with("iss", "https://countersign.internal").with("aud", "orders");
        String keyId = received(acme.token()).header().get("kid").toString();
        Map<String, String> codes = Map.of(
                acme.token().with("aud", "orders").text(), "issuer_unknown",
                forged.signedBy(Signer.P256.named(keyId)).text(), "signature_invalid",
                forged.unsigned().text(), "algorithm_not_allowed",
                Countersigned.verified(feed.last().header("Authorization"), decider.publicKeys())
                                .text(),
                        "issuer_unknown");

        codes.forEach(
                (token, code) -> calls.exchange(ORDERS, token, "stock").assertDenied("400 invalid_request " + code));
    }

    @Test
    void aServiceCallsAsItselfAndStaysAServiceFurtherOn() {
        Countersigned own =
                calls.asItself(ORDERS, "stock&subject_token=" + received()).assertIssued();
        Countersigned passedOn = calls.exchange(STOCK, own.text(), "depot").assertIssued();

        assertThat(List.of(own.claims(), passedOn.claims()))
                .allSatisfy(claims -> assertThat(claims)
                        .containsAllEntriesOf(Map.of(
                                "sub", "@service|orders", "idp", "@service", "client_id", "orders", "roles", List.of()))
                        .doesNotContainKeys("sid", "scope"));
        assertThat(own.claims()).doesNotContainKey("act");
        decider.get("/orders").bearer(own.text()).send().assertRefused(401, "issuer_unknown");
    }

    @Test
    void noIssuerPosesAsAService() {
        decider.get("/orders")
                .bearer(acme.token().with("sub", "@service|orders"))
                .send()
                .assertRefused(401, "claim_invalid");
        assertThat(received(acme.token().with("idp", "@service").with("act", Map.of("sub", "stock")))
                        .claims())
                .containsEntry("idp", "acme")
                .doesNotContainKey("act");
    }

    @Test
    void aWorkloadTokenProvesItsOwnServiceAgainAndAgain() {
        Token token = cluster.token().with("sub", POD);
        String type = "&client_assertion_type=urn:ietf:params:oauth:client-assertion-type:jwt-bearer";

        assertThat(asWorkload(token, type).assertIssued().claims()).containsEntry("sub", "@service|stock");
        asWorkload(token, "&client_id=stock").assertIssued();
        asWorkload(token, "&client_id=orders").assertDenied("401 invalid_client credentials_invalid");
        asWorkload(cluster.token().with("sub", POD + "2"), "").assertDenied("401 invalid_client credentials_invalid");
        asWorkload(acme.token().with("sub", POD), "").assertDenied("401 invalid_client credentials_invalid");
        asWorkload(token.with("aud", "vault"), "").assertDenied("401 invalid_client audience_mismatch");
        asWorkload(token.expiring(Instant.EPOCH), "").assertDenied("401 invalid_client token_expired");
    }

    @Test
    void aWorkloadIssuerOpensOnlyTheRoutesThatNameIt() {
        for (Token token : List.of(cluster.token(), cluster.token().with("sub", POD))) {
            for (String path : List.of("/orders", "/maybe")) {
                decider.get(path).bearer(token).send().assertRefused(403, "issuer_not_allowed");
            }
            decider.get("/jobs").bearer(token).send().assertAdmitted();
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            ''                                                     | invalid_request        | grant_type: is missing
            grant_type=password                                    | unsupported_grant_type | grant_type: must be
            grant_type=client_credentials&audience=                | invalid_request        | audience: is missing
            grant_type=client_credentials&audience=mail&audience=x | invalid_request        | audience: must be sent once
            grant_type=%zz                                         | invalid_request        | body: must be a form
            client_secret=x                                        | invalid_request        | credential: must be only one
            @                                                      | invalid_request        | subject_token: is missing
            @&subject_token=x&actor_token=x                        | invalid_request        | actor_token: must be left out
            @&subject_token=x&requested_token_type=saml            | invalid_request        | requested_token_type: must be
            """)
    void aWrongFormNamesItsField(String form, String error, String description) {
        TokenResult result = decider.askForToken(ORDERS, form.replace("@", EXCHANGE + "&audience=stock"));

        assertThat(result.assertDenied("400 " + error + " invalid_request")).startsWith(description);
    }
}
