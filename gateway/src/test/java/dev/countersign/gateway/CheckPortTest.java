package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.DecisionTable;
import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Token;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What the check port does beyond the table of decisions. */
class CheckPortTest {
    @AutoClose
    static final Doors doors = new Doors();

    private static final Gateway gateway = doors.gateway;

    private static Request check(String path, String target, String... headers) {
        return doors.check(path, "GET", target, List.of(headers));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            /nginx        | X-Original-Method  | X-Original-URL: http://h/public/a
            /nginx        | X-Original-Method  | X-Original-Method: get & X-Original-URL: http://h/public/a
            /nginx        | X-Original-Method  | X-Original-Method: GET, POST & X-Original-URL: http://h/public/a
            /nginx        | X-Original-URL     | X-Original-Method: GET & X-Forwarded-Proto: http & X-Forwarded-Host: h & X-Forwarded-Uri: /public/a
            /nginx        | X-Original-URL     | X-Original-Method: GET & X-Original-URL: http://h/public/a & X-Original-URL: http://h/public/a
            /nginx        | X-Original-URL     | X-Original-Method: GET & X-Original-URL: http://h/public/a, http://h/orders
            /nginx        | X-Original-URL     | X-Original-Method: GET & X-Original-URL: /public/a
            /nginx        | X-Original-URL     | X-Original-Method: GET & X-Original-URL: http://h?/public/a
            /nginx        | X-Original-URL     | X-Original-Method: GET & X-Original-URL: http://h#/public/a
            /nginx        | X-Original-URL     | X-Original-Method: GET & X-Original-URL: http://u@h/public/a
            /nginx        | X-Original-URL     | X-Original-Method: GET & X-Original-URL: http://h:99999/public/a
            /nginx        | X-Original-URL     | X-Original-Method: GET & X-Original-URL: http://[:::]/public/a
            /nginx        | X-Original-URL     | X-Original-Method: GET & X-Original-URL: http://h/public/admin#x
            /nginx        | X-Original-URL     | X-Original-Method: GET & X-Original-URL: http://h/public/100%
            /nginx        | X-Forwarded-For    | X-Original-Method: GET & X-Original-URL: http://h/public/a & X-Forwarded-For: 192.0.2.1, me
            /forward-auth | X-Forwarded-Method | X-Original-Method: GET & X-Original-URL: http://h/public/a
            /forward-auth | X-Forwarded-Proto  | X-Forwarded-Method: GET & X-Forwarded-Host: h & X-Forwarded-Uri: /public/a
            /forward-auth | X-Forwarded-Proto  | X-Forwarded-Method: GET & X-Forwarded-Proto: http://h/public/a? & X-Forwarded-Host: h & X-Forwarded-Uri: /orders
            /forward-auth | X-Forwarded-Host   | X-Forwarded-Method: GET & X-Forwarded-Proto: http & X-Forwarded-Uri: /public/a
            /forward-auth | X-Forwarded-Host   | X-Forwarded-Method: GET & X-Forwarded-Proto: http & X-Forwarded-Host: h/public/a? & X-Forwarded-Uri: /orders
            /forward-auth | X-Forwarded-Host   | X-Forwarded-Method: GET & X-Forwarded-Proto: http & X-Forwarded-Host: a, b & X-Forwarded-Uri: /public/a
            /forward-auth | X-Forwarded-Uri    | X-Forwarded-Method: GET & X-Forwarded-Proto: http & X-Forwarded-Host: h
            /forward-auth | X-Forwarded-Uri    | X-Forwarded-Method: GET & X-Forwarded-Proto: http & X-Forwarded-Host: h & X-Forwarded-Uri: /public/a & X-Forwarded-Uri: /orders
            /forward-auth | X-Forwarded-Uri    | X-Forwarded-Method: GET & X-Forwarded-Proto: http & X-Forwarded-Host: h & X-Forwarded-Uri: .evil/public/a
            /forward-auth | X-Forwarded-Uri    | X-Forwarded-Method: GET & X-Forwarded-Proto: http & X-Forwarded-Host: h & X-Forwarded-Uri:
            /envoy/public/admin#x | path       | Accept: */*
            /envoy/public/a | X-Forwarded-Proto | X-Forwarded-Proto: http & X-Forwarded-Proto: https
            """)
    void aMissingDoubledOrUnreadableHeaderIsNamed(String path, String field, String headers) {
        Response response = new Request(gateway.checkPort(), "GET", path)
                .headers(headers.split(" & ", -1))
                .send()
                .assertStatus(path.equals("/nginx") ? 403 : 400);

        assertThat(response.json().at("/errors/0/field").asString()).isEqualTo(field);
        assertThat(response.header("Authorization")).isNull();
    }

    @Test
    void aHeadThatIsTooLargeStillReachesNginxAsA403() {
        Response response = check("/nginx", "/public/a", "X-Big: " + "x".repeat(70_000))
                .send()
                .assertStatus(403);

        assertThat(response.header("Countersign-Status")).isEqualTo("413");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/", "/public/a", "/envoy", "/nginx/x", Gateway.PUBLIC_KEYS})
    void itHasNoOtherPath(String path) {
        new Request(gateway.checkPort(), "GET", path).send().assertRefused(404, "not_found");
    }

    @Test
    void theMainPortHandsOutNoToken() {
        Response response = gateway.get("/nginx")
                .headers("X-Original-Method: GET", "X-Original-URL: http://h/orders")
                .bearer(doors.table.acme.token())
                .send();

        assertThat(response.assertRefused(404, "not_found").header("Authorization"))
                .isNull();
    }

    @Test
    void aRouteWithoutAUriIsCheckedAndNotForwarded() {
        Token token = doors.table.acme.token();

        Response checked = check("/nginx", "/checked").bearer(token).send();

        assertThat(DecisionTable.admission(checked.header("Authorization"), doors.publicKeys))
                .isEqualTo("checked for acme|alice");
        assertThat(gateway.get("/checked")
                        .bearer(token)
                        .send()
                        .assertRefused(404, "not_found")
                        .detail())
                .contains("no uri");
    }

    @Test
    void theProxyIsToldWhatToTakeOut() {
        String token = doors.table.acme.token().text();

        Response response = check(
                        "/envoy",
                        "/keyed",
                        "X-Api-Token: " + token,
                        "Cookie: a=1; session=" + token,
                        "Cookie: b=2",
                        "X-Rewrite-URL: /admin")
                .send()
                .assertStatus(200);

        assertThat(response.header("Cookie")).isEqualTo("a=1; b=2");
        assertThat(response.header("X-Api-Token")).isEmpty();
        assertThat(response.header("X-Envoy-Auth-Headers-To-Remove")).isEqualTo("X-Api-Token,X-Rewrite-URL");
        assertThat(response.header("Cache-Control")).isEqualTo("no-store");
        assertThat(response.toString()).doesNotContain(token);
    }

    @Test
    void cookiesDoNotFillNginxsBufferWhereNoneHasToGo() {
        assertThat(check("/nginx", "/public/a", "Cookie: big=value; b=2")
                        .send()
                        .assertStatus(200)
                        .toString())
                .doesNotContain("big=value");
    }

    @Test
    void aPreflightIsAllowedWithNoTokenForTheService() {
        List<String> preflight = List.of("Origin: " + Doors.APP, "Access-Control-Request-Method: PUT");

        Response response = doors.check("/forward-auth", "OPTIONS", "/orders", preflight)
                .send()
                .assertStatus(204);

        assertThat(response.header("Access-Control-Allow-Origin")).isEqualTo(Doors.APP);
        assertThat(response.header("Access-Control-Allow-Methods")).isEqualTo("PUT");
        assertThat(response.header("Authorization")).isEmpty();
    }

    @Test
    void allDoorsShareACallersRateLimitItsLogAndItsMetrics() {
        Token token = doors.table.acme.token().with("sub", "eager");
        double before = gateway.metric("countersign_refusals_total", "code=rate_limited");

        gateway.get("/limited").bearer(token).send().assertStatus(200);
        check("/envoy", "/limited").bearer(token).send().assertStatus(200);
        Response refused = check("/forward-auth", "/limited", "X-Forwarded-For: 192.0.2.77")
                .bearer(token)
                .send();

        String id = refused.assertRefused(429, "rate_limited").header("X-Request-Id");
        eventually(() -> {
            assertThat(gateway.log())
                    .contains("code=rate_limited route=limited issuer=acme requestId=" + id + " address=192.0.2.77");
            assertThat(gateway.metric("countersign_refusals_total", "code=rate_limited"))
                    .isEqualTo(before + 1);
            assertThat(gateway.metric("countersign_requests_seconds_count", "route=limited", "outcome=success"))
                    .isGreaterThanOrEqualTo(2);
        });
    }

    @Test
    void anAnonymousCallerIsTheAddressThatTheProxySawAndNotOneThatItClaims() {
        assertThat(Stream.of("1.1.1.1, 192.0.2.5", "2.2.2.2, 192.0.2.5", "3.3.3.3, 192.0.2.5", "192.0.2.6")
                        .map(chain -> check("/forward-auth", "/limited", "X-Forwarded-For: " + chain)
                                .send()
                                .status()))
                .containsExactly(200, 200, 429, 200);
    }
}
