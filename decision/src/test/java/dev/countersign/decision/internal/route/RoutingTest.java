package dev.countersign.decision.internal.route;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.Outcome;
import dev.countersign.decision.harness.TestDecider;
import dev.countersign.decision.harness.TestRequest;
import dev.countersign.testing.Crowd;
import dev.countersign.testing.Issuer;
import dev.countersign.testing.Signer;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** One matcher picks the route, and refuses the paths that a service could read in another way. */
class RoutingTest {
    @AutoClose
    static final Issuer acme = new Issuer(Signer.RSA);

    @AutoClose
    static final TestDecider decider = new TestDecider("""
            countersign:
              secrets: ${secret}
              issuers:
                acme: {issuer: "${acme}", audiences: [api]}
              routes:
                rest: {path: /**, uri: "${service}", access: public}
                page: {path: "/{page}", uri: "${service}", access: public}
                admin: {path: /admin/**, uri: "${service}"}
                shop: {path: [/shop/**, /cart], uri: "${service}"}
                item: {path: "/shop/{id}", uri: "${service}"}
                sale: {path: /shop/sale, uri: "${service}"}
                order: {path: /shop/sale, methods: [post], uri: "${service}"}
                report: {path: /report, methods: GET, uri: "${service}"}
                tenant: {path: /shop/sale, uri: "${service}", predicates: "Host=*.tenant.example"}
                beta:
                  path: /cart
                  uri: ${service}
                  predicates:
                    - Header=X-Beta, \\d+
                    - name: Query
                      args: {param: new}
                blue: {path: /split, uri: "${service}", predicates: ["Weight=colours, 1"]}
                green: {path: /split, uri: "${service}", predicates: ["Weight=colours, 1"]}
            """, Map.of("acme", acme));

    private static final String TOKEN = acme.token().text();

    private static Object routeOf(TestRequest request) {
        Map<String, Object> claims = request.bearer(TOKEN).send().claims();
        return claims == null ? "public" : claims.get("aud");
    }

    @ParameterizedTest
    @CsvSource({
        "GET, /about, public",
        "GET, /, public",
        "GET, /admin, admin",
        "GET, /admin/, admin",
        "DELETE, /admin/a/b, admin",
        "GET, /%61dmin/x, admin",
        "GET, /shop, shop",
        "GET, /cart, shop",
        "GET, /cart/, shop",
        "GET, /shop/1, item",
        "GET, /shop/1/reviews, shop",
        "GET, /shop/sale, sale",
        "POST, /shop/sale, order",
        "GET, /report, report",
        "HEAD, /report, report",
        "GET, /administrator, public",
        "GET, /.well-known/x, public"
    })
    void theMostSpecificRouteWinsWhateverTheirOrder(String method, String path, String route) {
        assertThat(routeOf(decider.request(method, path))).isEqualTo(route);
        assertThat(decider.request(method, path).bearer(TOKEN).send().keptTarget())
                .isEqualTo(path);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "/public/../admin",
                "/public/./x",
                "//admin",
                "/x//admin",
                "/public%2F..%2Fadmin",
                "/admin%2fx",
                "/public/%2e%2e/admin",
                "/public/.%2E/admin",
                "/public/%252e%252e/admin",
                "/admin;x=1",
                "/admin;x=1/y",
                "/public/..;/admin",
                "/admin%3Bx",
                "/public\\..\\admin",
                "/public/%5c../admin",
                "/admin%00",
                "/admin%0a",
                "/x/.."
            })
    void refusesPathsThatServicesReadDifferently(String path) {
        decider.get(path).send().assertRefused(400, "invalid_request");
    }

    @Test
    void headersThatOverrideTheMethodOrPathAreDropped() {
        Outcome outcome = decider.request("POST", "/about")
                .headers("X-HTTP-Method-Override: DELETE", "X-Original-URL: /admin", "X_Rewrite_Url: /admin")
                .send();

        assertThat(outcome.removedHeaders())
                .containsExactlyInAnyOrder("X-HTTP-Method-Override", "X-Original-URL", "X_Rewrite_Url");
    }

    @Test
    void traceIsNeverForwardedSinceItWouldEchoTheInternalToken() {
        decider.request("TRACE", "/admin").bearer(TOKEN).send().assertRefused(405, "method_not_allowed");
    }

    @Test
    void predicatesNarrowARoute() {
        assertThat(routeOf(decider.get("/shop/sale").header("Host", "a.tenant.example")))
                .isEqualTo("tenant");
        assertThat(routeOf(decider.get("/cart?new").header("X-Beta", 1))).isEqualTo("beta");
        assertThat(routeOf(decider.get("/cart").header("X-Beta", 1))).isEqualTo("shop");
        assertThat(routeOf(decider.get("/cart?new").header("X-Beta", "no"))).isEqualTo("shop");
    }

    @Test
    void weightedRoutesShareAllRequests() {
        assertThat(Set.copyOf(Crowd.of(40, i -> routeOf(decider.get("/split")))))
                .containsExactlyInAnyOrder("blue", "green");
    }
}
