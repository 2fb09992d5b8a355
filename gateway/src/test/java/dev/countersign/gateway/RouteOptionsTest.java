package dev.countersign.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Wire;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a route may let through that others do not, and what a proxy owes a request. {@link DoorsTest} has the refusals. */
class RouteOptionsTest {
    @AutoClose
    static final Server service = new Server();

    @AutoClose
    static final Gateway gateway = new Gateway("""
            countersign:
              secrets: ${secret}
              check.port: 0
              explain-page: false
              cors.allowed-origins: https://app.example
              routes:
                plain: {path: /plain/**, uri: "${service}", access: public}
                reads: {path: /reads, uri: "${service}", access: public, methods: [GET, OPTIONS]}
                hooks: {path: /hooks, uri: "${service}", access: public, pass-authorization: true}
                kept: {path: /kept/**, uri: "${service}", access: public, allow-in-path: &both [encoded-slash, semicolon]}
                strip: {path: /strip/**, uri: "${service}", access: public, allow-in-path: *both, filters: StripPrefix=1}
                prefix: {path: /prefix/**, uri: "${service}", access: public, allow-in-path: *both, filters: PrefixPath=/v4}
                rewrite:
                  {path: /rewrite/**, uri: "${service}", access: public, allow-in-path: *both, filters: ["RewritePath=/rewrite/x?(.*), /v4/$1"]}
                set: {path: "/set/{id}/{*rest}", uri: "${service}", access: public, allow-in-path: *both, filters: "SetPath=/v4/{id}/x{rest}"}
                strict: {path: "/strict/{id}", uri: "${service}", access: public, filters: "SetPath=/v4/{id}"}
            """, Map.of("service", service));

    @BeforeEach
    void forget() {
        service.seen.clear();
    }

    private static Request check(String method, String target) {
        return new Request(gateway.checkPort(), method, "/envoy" + target);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            /plain/100%25%20done.pdf       | /plain/100%25%20done.pdf
            /plain/report%252020.pdf       | /plain/report%252020.pdf
            /kept/team%2fshop%2Fa;a=b,c/%3B | /kept/team%2fshop%2Fa;a=b,c/%3B
            /strip/team%2Fshop;a=%20?q=%2F | /team%2Fshop;a=%20?q=%2F
            /prefix/team%2Fshop;a=b        | /v4/prefix/team%2Fshop;a=b
            /rewrite/team%2Fshop;a=b       | /v4/team%2Fshop;a=b
            /set/team%2Fshop/a%2fb/c%3Bd   | /v4/team%2Fshop/x/a%2fb/c%3Bd
            /set/shelf;sort=title/100%25   | /v4/shelf;sort=title/x/100%25
            /set;v=1/team%2Fshop/a         | /v4/team%2Fshop/x/a
            /strict/100%25%20done.pdf      | /v4/100%25%20done.pdf
            """)
    void aPathKeepsItsBytes(String sent, String arrives) {
        gateway.get(sent).send().assertStatus(200);

        assertThat(service.last().target()).isEqualTo(arrives);
    }

    @ParameterizedTest
    @ValueSource(strings = {"/rewrite/x..%2Fadmin", "/rewrite/x..;/admin", "/plain/%2525252541"})
    void neitherAFilterNorRepeatedEscapingHidesASegment(String path) {
        gateway.get(path).send().assertRefused(400, "invalid_request");

        assertThat(service.seen).isEmpty();
    }

    @Test
    void aPreflightMayHoldWhatItsRouteAllows() {
        gateway.request("OPTIONS", "/kept/a%2Fb;c")
                .headers("Origin: https://app.example", "Access-Control-Request-Method: PUT")
                .send()
                .assertStatus(204);
    }

    @ParameterizedTest
    @ValueSource(strings = {"Basic YTpi", "AWS4-HMAC-SHA256 Credential=a/b, Signature=c", "no-scheme", "Basic dpop"})
    void theClientsOwnAuthorizationPassesOnItsRouteAlone(String value) {
        gateway.get("/hooks").header("Authorization", value).send().assertStatus(200);
        assertThat(service.last().header("Authorization")).isEqualTo(value);
        assertThat(check("GET", "/hooks").header("Authorization", value).send().header("Authorization"))
                .isEqualTo(value);

        gateway.get("/plain").header("Authorization", value).send().assertStatus(200);
        assertThat(service.last().header("Authorization")).isNull();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "Bearer a",
                "bEARER\ta",
                "Bearer",
                "Bearera.b.c",
                "\"Bearer\" a",
                "DPoP a",
                "Basic YTpi, Bearer a"
            })
    void nothingPassesThatAServiceCouldTakeForOurToken(String value) {
        gateway.get("/hooks").header("Authorization", value).send().assertStatus(200);

        assertThat(service.last().header("Authorization")).isNull();
        assertThat(check("GET", "/hooks").header("Authorization", value).send().header("Authorization"))
                .isEmpty();
    }

    @Test
    void viaNamesTheVersionThatCame() {
        gateway.get("/plain").headers("Via: 1.0 a", "Via: 2 b").send().assertStatus(200);
        assertThat(service.last().header("Via")).isEqualTo("1.0 a, 2 b, 1.1 countersign");

        try (Wire wire = new Wire(gateway.port()).write("GET /plain HTTP/1.0\r\nHost: a\r\n\r\n")) {
            wire.head().assertStatus(200);
        }
        assertThat(service.last().header("Via")).isEqualTo("1.0 countersign");
    }

    @Test
    void every405SaysWhatIsAllowed() {
        for (Request trace : List.of(gateway.request("TRACE", "/reads"), check("TRACK", "/reads"))) {
            assertThat(trace.send().assertRefused(405, "method_not_allowed").header("Allow"))
                    .isEqualTo("GET, OPTIONS, HEAD");
        }
        assertThat(gateway.request("TRACE", "/plain").send().header("Allow"))
                .isEqualTo("GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS");
        assertThat(gateway.management("POST", "/actuator/health")
                        .send()
                        .assertStatus(405)
                        .header("Allow"))
                .isEqualTo("GET");
    }

    @Test
    void maxForwardsCountsDownOnOptionsAlone() {
        Response ours =
                gateway.request("OPTIONS", "/reads").header("Max-Forwards", 0).send();
        assertThat(ours.assertStatus(204).header("Allow")).isEqualTo("GET, OPTIONS, HEAD");
        assertThat(service.seen).isEmpty();

        gateway.request("OPTIONS", "/reads").header("Max-Forwards", 1).send().assertStatus(200);
        gateway.request("OPTIONS", "/reads")
                .header("Max-Forwards", "many")
                .send()
                .assertStatus(200);
        gateway.get("/reads").header("Max-Forwards", 0).send().assertStatus(200);
        gateway.get("/reads").header("Max-Forwards", 3).send().assertStatus(200);
        assertThat(service.seen).extracting(seen -> seen.header("Max-Forwards")).containsExactly("0", "many", "0", "3");
    }

    @Test
    void theExplainPageCanBeOffWhileProbesWork() {
        for (String path : List.of("/explain", "/explain.js", "/explain-requests.json")) {
            gateway.management(path).send().assertRefused(404, "not_found");
        }
        gateway.management("POST", "/explain")
                .header("Content-Type", "application/json")
                .body("{\"token\": \"\"}")
                .send()
                .assertRefused(404, "not_found");
        gateway.management("/actuator/health/liveness").send().assertStatus(200);
    }
}
