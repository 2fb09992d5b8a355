package dev.countersign.decision.internal.bearer;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.decision.harness.TestRequest;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Signer;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Tokens outside {@code Authorization}: where they are read, from which origins, and what is removed with them. */
class CarriersTest {
    private static final String APP = "https://app.example";

    @AutoClose
    static final Issuer acme = new Issuer(Signer.RSA);

    @AutoClose
    static final TestDecider decider = new TestDecider("""
            countersign:
              secrets: ${secret}
              trusted-proxies: [127.0.0.1, 10.0.0.0/8]
              cors: {allowed-origins: ["https://App.example:443/"], allow-credentials: true, exposed-headers: X-Total}
              issuers:
                acme: {issuer: "${acme}", audiences: [api]}
              routes:
                usual: {path: /usual, uri: "${service}"}
                carried: {path: /carried, uri: "${service}", token: {header: X-Token, cookie: session, query: access_token}}
            """, Map.of("acme", acme));

    private static final String TOKEN = acme.token().text();

    @Test
    void anOptionsRequestThatIsNoPreflightNeedsAToken() {
        decider.request("OPTIONS", "/usual").header("Origin", APP).send().assertRefused(401, "token_missing");
    }

    private static Outcome admitted(TestRequest request) {
        Outcome outcome = request.send();
        assertThat(outcome.claims()).containsEntry("sub", "acme|alice");
        assertThat(outcome.keptTarget() + outcome.keptCookies()).doesNotContain(TOKEN);
        return outcome;
    }

    @Test
    void otherCarriersAreOffUnlessTheRouteNamesThem() {
        decider.get("/usual?access_token=" + TOKEN)
                .header("X-Token", TOKEN)
                .header("Cookie", "session=" + TOKEN)
                .send()
                .assertRefused(401, "token_missing");
    }

    @Test
    void aHeaderCarriesTheTokenWithOrWithoutTheScheme() {
        assertThat(admitted(decider.get("/carried").header("x-token", TOKEN)).removedHeaders())
                .containsExactly("X-Token");
        admitted(decider.get("/carried").header("X-Token", "Bearer " + TOKEN));
        admitted(decider.get("/carried").bearer(TOKEN));
    }

    @ParameterizedTest
    @CsvSource({
        "access_token=@, /carried",
        "a[]=%2B+&access_token=@&b, /carried?a[]=%2B+&b",
        "access%5Ftoken=@&a=1, /carried?a=1"
    })
    void aQueryCarriesTheTokenAndTheRestKeepsItsBytes(String query, String forwarded) {
        assertThat(admitted(decider.get("/carried?" + query.replace("@", TOKEN)))
                        .keptTarget())
                .isEqualTo(forwarded);
    }

    @ParameterizedTest
    @ValueSource(strings = {"a=1; session=@; b=2", "session=\"@\"; a=1; b=2", "a=1;session=@;b=2"})
    void aCookieCarriesTheTokenAndOtherCookiesStay(String cookies) {
        assertThat(admitted(decider.get("/carried").header("Cookie", cookies.replace("@", TOKEN)))
                        .keptCookies())
                .isEqualTo("a=1; b=2");
    }

    @Test
    void aSloppyCookieOfAnotherProgramDoesNotHideTheToken() {
        admitted(decider.get("/carried").header("Cookie", "consent={\"a\": 1, \"b\": 2}; session=" + TOKEN));
    }

    @Test
    void aTokenInTwoPlacesIsRefused() {
        decider.get("/carried").bearer(TOKEN).header("X-Token", TOKEN).send().assertRefused(400, "invalid_request");
        decider.get("/carried?access_token=a&access_token=" + TOKEN).send().assertRefused(400, "invalid_request");
        decider.get("/carried")
                .header("Cookie", "session=a; session=" + TOKEN)
                .send()
                .assertRefused(400, "invalid_request");
    }

    @Test
    void aStaleCookieGivesWayToATokenThatTheClientNamed() {
        assertThat(admitted(decider.request("POST", "/carried").bearer(TOKEN).header("Cookie", "session=stale"))
                        .keptCookies())
                .isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"POST", "PUT", "PATCH", "DELETE"})
    void aCookieNeedsAKnownOriginOnUnsafeMethods(String method) {
        Supplier<TestRequest> request = () -> decider.request(method, "/carried")
                .header("Host", "shop.example")
                .header("Cookie", "session=" + TOKEN);

        request.get().send().assertRefused(403, "origin_not_allowed");
        for (String origin : List.of("https://other.example", "null", "http://shop.example:8080")) {
            request.get().header("Origin", origin).send().assertRefused(403, "origin_not_allowed");
        }
        admitted(request.get().header("Origin", APP));
        admitted(request.get().header("Origin", "http://shop.example"));
        admitted(request.get().header("Origin", "https://shop.example").header("X-Forwarded-Proto", "https"));
    }

    @Test
    void aCookieNeedsAKnownOriginOnAWebSocketHandshake() {
        decider.get("/carried")
                .headers("Upgrade: WebSocket", "Connection: Upgrade", "Origin: https://other.example")
                .header("Cookie", "session=" + TOKEN)
                .send()
                .assertRefused(403, "origin_not_allowed");
    }
}
