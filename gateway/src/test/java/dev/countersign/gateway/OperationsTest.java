package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Crowd;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import dev.countersign.testing.Token;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Rate limits in memory, and what operators see: health, metrics and the log. */
class OperationsTest {
    @AutoClose
    static final Issuer acme = new Issuer(Signer.RSA);

    @AutoClose
    static final Server service = new Server();

    @AutoClose
    static final Gateway gateway = new Gateway("""
            countersign:
              secrets: ${secret}
              trusted-proxies: 127.0.0.1
              docs: {apis: {orders: /openapi/orders}}
              issuers:
                acme: {issuer: "${acme}", audiences: api}
              routes:
                counted: {path: /counted/**, uri: "${service}"}
                logged: {path: /logged, methods: GET, uri: "${service}"}
                limited: {path: /limited, uri: "${service}", access: optional, rate-limit: {requests: 3, per: 1h}}
                apart: {path: /apart, uri: "${service}", rate-limit: {requests: 3, per: 1h}}
                quick: {path: /quick, uri: "${service}", access: public, rate-limit: {requests: 1, per: 1s}}
            """, Map.of("acme", acme, "service", service));

    @Test
    void aLimitCountsForEachSubjectAndRouteHoweverManyComeAtOnce() {
        List<Response> answers = Crowd.of(
                20,
                i -> gateway.get("/limited")
                        .header("X-Forwarded-For", "192.0.2." + i)
                        .bearer(acme.token().with("sub", "greedy"))
                        .send());

        assertThat(answers)
                .filteredOn(answer -> answer.status() != 200)
                .hasSize(17)
                .allSatisfy(answer -> assertThat(Long.parseLong(
                                answer.assertRefused(429, "rate_limited").header("Retry-After")))
                        .isBetween(1000L, 1200L));
        gateway.get("/limited")
                .bearer(acme.token().with("sub", "modest"))
                .send()
                .assertStatus(200);
        gateway.get("/apart").bearer(acme.token().with("sub", "greedy")).send().assertStatus(200);
    }

    @ParameterizedTest
    @CsvSource({
        "198.51.100.1, 198.51.100.1, 198.51.100.2",
        "2001:db8:0:1::1, 2001:db8:0:1::ffff, 2001:db8:0:2::1",
        "::ffff:203.0.113.1, 203.0.113.1, ::ffff:203.0.113.2"
    })
    void withoutASubjectItCountsForTheAddressOrItsIpv6Network(String address, String sameCaller, String otherCaller) {
        for (int i = 0; i < 3; i++) {
            gateway.get("/limited").header("X-Forwarded-For", address).send().assertStatus(200);
        }

        gateway.get("/limited")
                .header("X-Forwarded-For", "10.9.9.9, " + sameCaller)
                .send()
                .assertRefused(429, "rate_limited");
        gateway.get("/limited").header("X-Forwarded-For", otherCaller).send().assertStatus(200);
    }

    @Test
    void forgedTokensDoNotUseUpTheirVictimsAllowance() {
        Token victim = acme.token().with("sub", "victim");
        Crowd.of(
                5,
                i -> gateway.get("/apart").bearer(victim.text() + "AA").send().assertStatus(401));

        gateway.get("/apart").bearer(victim).send().assertStatus(200);
    }

    @Test
    void anAllowanceComesBack() {
        eventually(() -> gateway.get("/quick").send().assertRefused(429, "rate_limited"));
        eventually(() -> gateway.get("/quick").send().assertStatus(200));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "/actuator/health",
                "/actuator/health/liveness",
                "/actuator/health/readiness",
                "/actuator/prometheus",
                "/explain"
            })
    void managementIsOnItsOwnPortAlone(String path) {
        gateway.management(path).send().assertStatus(200);
        gateway.get(path).send().assertRefused(404, "not_found");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/counted", "/actuator/env", "/actuator/heapdump", "/actuator/gateway/routes"})
    void theManagementPortRoutesNothingAndShowsNoConfiguration(String path) {
        gateway.management(path).bearer(acme.token()).send().assertRefused(404, "not_found");
    }

    @Test
    void metricsCountRequestsRefusalsAndCacheHits() {
        service.on("/counted/500", (request, response) -> response.status(500).send());
        double missing = gateway.metric("countersign_refusals_total", "code=token_missing");
        double verified = gateway.metric("countersign_cache_lookups_total", "cache=verified", "result=hit");
        double minted = gateway.metric("countersign_cache_lookups_total", "cache=minted", "result=hit");
        String token = acme.token().text();

        Stream.of("/counted", "/counted", "/counted/500")
                .forEach(path -> gateway.get(path).bearer(token).send());
        gateway.get("/counted").send();

        eventually(() -> assertThat(Stream.of("success", "server_error", "refused")
                        .map(outcome -> gateway.metric(
                                "countersign_requests_seconds_count", "route=counted", "outcome=" + outcome)))
                .containsExactly(2.0, 1.0, 1.0));
        assertThat(gateway.metric("countersign_refusals_total", "code=token_missing"))
                .isEqualTo(missing + 1);
        assertThat(gateway.metric("countersign_cache_lookups_total", "cache=verified", "result=hit"))
                .isEqualTo(verified + 2);
        assertThat(gateway.metric("countersign_cache_lookups_total", "cache=minted", "result=hit"))
                .isEqualTo(minted + 2);
    }

    @Test
    void aStrangersTextBecomesNoLabelAndIsLoggedOnlyAsAQuotedPathOrClient() {
        gateway.request("STRANGER", "/stranger?stranger")
                .header("Host", "stranger.example")
                .send()
                .assertStatus(404);
        gateway.get("/logged")
                .bearer(acme.token().with("iss", "stranger\nINFO").with("azp", "stranger\" x=\nINFO"))
                .header("X-Request-Id", "last-of-them")
                .send()
                .assertStatus(401);

        eventually(() -> assertThat(gateway.log()).contains("last-of-them"));
        String path = " path=\"/stranger\" ";
        String client = " clientId=\"stranger\\\" x=\\nINFO\" ";
        assertThat(gateway.log()).contains(client);
        assertThat(gateway.log().replace(path, "").replace(client, "")
                        + gateway.management("/actuator/prometheus").send().body())
                .doesNotContainIgnoringCase("stranger");
    }

    @Test
    void aRefusalIsLoggedWithItsCodeRouteIssuerAndRequestId() {
        String id = gateway.get("/logged")
                .bearer(acme.token().with("aud", "other"))
                .send()
                .header("X-Request-Id");

        eventually(() ->
                assertThat(gateway.log()).contains("code=audience_mismatch route=logged issuer=acme requestId=" + id));
        assertThat(gateway.log()).doesNotContain("eyJ", Gateway.SECRET);
    }

    @Test
    void aFloodOfRefusalsIsLoggedAtABoundedRateAndHidesNoOtherKind() {
        long start = System.nanoTime();
        Crowd.of(300, i -> gateway.get("/logged").bearer("junk").send());
        long seconds = TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - start) + 2;
        gateway.get("/logged").bearer(acme.token().unsigned()).send();

        eventually(() -> assertThat(gateway.log()).contains("code=algorithm_not_allowed"));
        assertThat(gateway.log()
                        .lines()
                        .filter(line -> line.contains("code=token_malformed route=logged"))
                        .count())
                .isBetween(1L, 5 * seconds);
    }

    @Test
    void aWrongMethodIsToldTheRightOnes() {
        assertThat(gateway.request("POST", "/logged")
                        .send()
                        .assertRefused(404, "not_found")
                        .detail())
                .contains("GET");
    }

    @Test
    void theApiReferenceIsPublicAndNeedsNothingFromOutside() {
        Response page = gateway.get("/docs").send().assertStatus(200);

        assertThat(page.header("Content-Security-Policy")).startsWith("default-src 'self'");
        assertThat(Pattern.compile("(?:src|href)=\"(?!data:)(.*?)\"")
                        .matcher(page.body())
                        .results()
                        .toList())
                .hasSize(3)
                .allSatisfy(asset -> assertThat(gateway.get(asset.group(1))
                                .send()
                                .assertStatus(200)
                                .body())
                        .isNotEmpty());
        assertThat(gateway.get("/docs/apis.json").send().json().get("orders").asString())
                .isEqualTo("/openapi/orders");
    }
}
