package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Issuer;
import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What browsers and the proxies before the gateway need: CORS, tokens outside Authorization, and true addresses. */
class BrowserRequestsTest {
    private static final String APP = "https://app.example";

    @AutoClose
    static final Issuer acme = new Issuer(Signer.RSA);

    @AutoClose
    static final Server service = new Server();

    @AutoClose
    static final Gateway gateway = new Gateway("""
            countersign:
              secrets: ${secret}
              trusted-proxies: [127.0.0.1, 10.0.0.0/8]
              cors: {allowed-origins: ["https://App.example:443/"], allow-credentials: true, exposed-headers: X-Total}
              issuers:
                acme: {issuer: "${acme}", audiences: [api]}
              routes:
                usual: {path: /usual, uri: "${service}"}
                post: {path: /post, methods: [POST], uri: "${service}"}
                open: {path: /open, uri: "${service}", access: public}
                carried: {path: /carried, uri: "${service}", token: {header: X-Token, cookie: session, query: access_token}}
            """, Map.of("acme", acme, "service", service));

    private static final String TOKEN = acme.token().text();

    @BeforeEach
    void forgetRequests() {
        service.seen.clear();
    }

    private static Request preflight(String path, String origin, String method) {
        return gateway.request("OPTIONS", path)
                .header("Origin", origin)
                .header("Access-Control-Request-Method", method);
    }

    @Test
    void aPreflightIsAnsweredByTheGatewayWithoutAToken() {
        Response answer = preflight("/post", APP, "POST")
                .header("Access-Control-Request-Headers", "authorization")
                .send()
                .assertStatus(204);

        assertThat(answer.header("Access-Control-Allow-Origin")).isEqualTo(APP);
        assertThat(answer.header("Access-Control-Allow-Methods")).isEqualTo("POST");
        assertThat(answer.header("Access-Control-Allow-Headers")).isEqualTo("authorization");
        assertThat(answer.header("Access-Control-Allow-Credentials")).isEqualTo("true");
        assertThat(service.seen).isEmpty();
    }

    @Test
    void aPreflightFailsForAnotherOriginOrMethod() {
        for (String origin : List.of("https://app.example.other.example", "http://app.example", "null")) {
            assertThat(preflight("/post", origin, "POST")
                            .send()
                            .assertRefused(403, "origin_not_allowed")
                            .header("Access-Control-Allow-Origin"))
                    .isNull();
        }
        preflight("/post", APP, "DELETE").send().assertRefused(404, "not_found");
    }

    @Test
    void corsHeadersHaveOneValueEachAndRefusalsCarryThemToo() {
        service.on(
                "/usual",
                (request, response) -> response.header("Access-Control-Allow-Origin", "*")
                        .header("Access-Control-Allow-Credentials", "true")
                        .header("Vary", "Origin")
                        .send());

        for (Response answer : List.of(
                gateway.get("/usual").header("Origin", APP).bearer(TOKEN).send().assertStatus(200),
                gateway.get("/usual").header("Origin", APP).send().assertStatus(401),
                gateway.get("/nowhere").header("Origin", APP).send().assertStatus(404))) {
            assertThat(answer.header("Access-Control-Allow-Origin")).isEqualTo(APP);
            assertThat(answer.header("Access-Control-Allow-Credentials")).isEqualTo("true");
            assertThat(answer.header("Access-Control-Expose-Headers"))
                    .contains("Authorization", "X-Request-Id", "X-Total");
            assertThat(answer.header("Vary")).isEqualTo("Origin");
        }
    }

    @Test
    void anAnswerForOneCallerIsNotToBeCached() {
        assertThat(gateway.get("/carried?access_token=" + TOKEN).send().header("Cache-Control"))
                .isEqualTo("no-store");
        assertThat(gateway.get("/open").send().header("Cache-Control")).isNull();
    }

    private static Server.Seen admitted(Request request) {
        request.send().assertStatus(200);
        assertThat(gateway.tokenOf(service.last()).claims()).containsEntry("sub", "acme|alice");
        assertThat(service.last().target() + service.last().headers().entries()).doesNotContain(TOKEN);
        return service.last();
    }

    @Test
    void aHeaderCarriesTheTokenWithOrWithoutTheScheme() {
        assertThat(admitted(gateway.get("/carried").header("x-token", TOKEN)).header("X-Token"))
                .isNull();
        admitted(gateway.get("/carried").header("X-Token", "Bearer " + TOKEN));
        admitted(gateway.get("/carried").bearer(TOKEN));
    }

    @ParameterizedTest
    @CsvSource({
        "access_token=@, /carried",
        "a[]=%2B+&access_token=@&b, /carried?a[]=%2B+&b",
        "access%5Ftoken=@&a=1, /carried?a=1"
    })
    void aQueryCarriesTheTokenAndTheRestKeepsItsBytes(String query, String forwarded) {
        assertThat(admitted(gateway.get("/carried?" + query.replace("@", TOKEN)))
                        .target())
                .isEqualTo(forwarded);
    }

    @ParameterizedTest
    @ValueSource(strings = {"a=1; session=@; b=2", "session=\"@\"; a=1; b=2", "a=1;session=@;b=2"})
    void aCookieCarriesTheTokenAndOtherCookiesStay(String cookies) {
        assertThat(admitted(gateway.get("/carried").header("Cookie", cookies.replace("@", TOKEN)))
                        .header("Cookie"))
                .isEqualTo("a=1; b=2");
    }

    @Test
    void aSloppyCookieOfAnotherProgramDoesNotHideTheToken() {
        admitted(gateway.get("/carried").header("Cookie", "consent={\"a\": 1, \"b\": 2}; session=" + TOKEN));
    }

    @Test
    void theTokenReachesNoServiceThroughARouteThatDoesNotReadItThere() {
        gateway.get("/open")
                .header("Cookie", "session=" + TOKEN)
                .header("X-Token", TOKEN)
                .send()
                .assertStatus(200);

        assertThat(service.last().headers().entries().toString()).doesNotContain(TOKEN);
    }

    @Test
    void aStaleCookieGivesWayToATokenThatTheClientNamed() {
        assertThat(admitted(gateway.request("POST", "/carried").bearer(TOKEN).header("Cookie", "session=stale"))
                        .header("Cookie"))
                .isNull();
    }

    @Test
    void aCarriedTokenIsNeverLogged() {
        String expired = acme.token().expiring(Instant.EPOCH).text();

        gateway.get("/carried?access_token=" + expired)
                .header("X-Request-Id", "by-query")
                .send()
                .assertRefused(401, "token_expired");

        eventually(() -> assertThat(gateway.log()).contains("by-query"));
        assertThat(gateway.log()).doesNotContain("eyJ");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            X-Forwarded-For: 192.0.2.1                           | 192.0.2.1, 127.0.0.1
            X-Forwarded-For: 198.51.100.9, 192.0.2.1, 10.1.1.1   | 192.0.2.1, 10.1.1.1, 127.0.0.1
            X-Forwarded-For: 192.0.2.1:5000                      | 192.0.2.1, 127.0.0.1
            X-Forwarded-For: <script>                            | 127.0.0.1
            Forwarded: for="[2001:db8::1]:4711";proto=https      | 2001:db8::1, 127.0.0.1
            """)
    void aTrustedProxyIsBelievedBackToTheFirstStranger(String header, String hops) {
        gateway.get("/open").headers(header).send().assertStatus(200);

        assertThat(service.last().header("X-Forwarded-For")).isEqualTo(hops);
    }

    @Test
    void aTrustedProxyTellsTheOuterSchemeAndHost() {
        Response answer = gateway.get("/open")
                .headers(
                        "X-Forwarded-For: 192.0.2.1",
                        "X-Forwarded-Proto: https",
                        "X-Forwarded-Host: shop.example",
                        "Forwarded: for=198.51.100.9")
                .send();

        assertThat(service.last().header("Forwarded")).isEqualTo("for=192.0.2.1;proto=https;host=\"shop.example\"");
        assertThat(service.last().header("X-Forwarded-Port")).isEqualTo("443");
        assertThat(answer.header("Strict-Transport-Security")).startsWith("max-age=");
    }
}
