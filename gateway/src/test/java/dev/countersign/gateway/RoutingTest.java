package dev.countersign.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Issuer;
import dev.countersign.testing.Request;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** One matcher picks the route, and the service gets the very path that was judged. */
class RoutingTest {
    @AutoClose
    static final Issuer acme = new Issuer(Signer.RSA);

    @AutoClose
    static final Server service = new Server();

    @AutoClose
    static final Gateway gateway = new Gateway("""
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
            spring.cloud.gateway.server.webflux.routes:
              - id: plain
                uri: ${service}
                predicates: ["Path=/plain/**,/simple/**", Method=GET]
                filters: [StripPrefix=1]
            """, Map.of("acme", acme, "service", service));

    private static final String TOKEN = acme.token().text();

    @BeforeEach
    void forgetRequests() {
        service.seen.clear();
    }

    private static Object routeOf(Request request) {
        request.bearer(TOKEN).send().assertStatus(200);
        return service.last().header("Authorization") == null
                ? "public"
                : gateway.tokenOf(service.last()).claims().get("aud");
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
        assertThat(routeOf(gateway.request(method, path))).isEqualTo(route);
        assertThat(service.last().target()).isEqualTo(path);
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
                "/x/..",
                "/%",
                "/%zz",
                "/%u002e"
            })
    void refusesPathsThatServicesReadDifferently(String path) {
        gateway.get(path).send().assertRefused(400, "invalid_request");
        assertThat(service.seen).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "admin",
                "admin/x",
                "*",
                "?/admin",
                "@127.0.0.1/admin",
                "/admin#x",
                "/admin?",
                "http://127.0.0.1/admin",
                "http://127.0.0.1",
                "ws://127.0.0.1/admin",
                "HTTP://127.0.0.1/admin",
                "http:/admin",
                "http://[/admin"
            })
    void anOddTargetIsRefusedOrJudgedAsWhatIsForwarded(String target) {
        Response answer = gateway.get(target).send();

        if (answer.status() == 200) {
            assertThat(service.last().target()).startsWith("/").doesNotMatch("/admin([/?#].*)?");
        } else {
            answer.assertRefused(answer.status(), answer.status() == 401 ? "token_missing" : "invalid_request");
        }
    }

    @Test
    void theHostHeaderCannotChangeThePath() {
        gateway.get("/admin").header("Host", "x.example/public?").send().assertRefused(400, "invalid_request");
    }

    @Test
    void twoHostHeadersAreRefused() {
        gateway.get("/about")
                .headers("Host: a.example", "Host: b.example")
                .send()
                .assertRefused(400, "invalid_request");
    }

    @Test
    void headersThatOverrideTheMethodOrPathAreDropped() {
        gateway.request("POST", "/about")
                .headers("X-HTTP-Method-Override: DELETE", "X-Original-URL: /admin", "X_Rewrite_Url: /admin")
                .send()
                .assertStatus(200);

        assertThat(service.last().headers().names()).noneMatch(name -> name.matches("(?i).*(override|url)"));
    }

    @Test
    void traceIsNeverForwardedSinceItWouldEchoTheInternalToken() {
        gateway.request("TRACE", "/admin").bearer(TOKEN).send().assertRefused(405, "method_not_allowed");
        gateway.request("get", "/report").send().assertRefused(400, "invalid_request");
        assertThat(service.seen).isEmpty();
    }

    @Test
    void predicatesNarrowARoute() {
        assertThat(routeOf(gateway.get("/shop/sale").header("Host", "a.tenant.example")))
                .isEqualTo("tenant");
        assertThat(routeOf(gateway.get("/cart?new").header("X-Beta", 1))).isEqualTo("beta");
        assertThat(routeOf(gateway.get("/cart").header("X-Beta", 1))).isEqualTo("shop");
        assertThat(routeOf(gateway.get("/cart?new").header("X-Beta", "no"))).isEqualTo("shop");
    }

    @Test
    void weightedRoutesShareAllRequests() {
        assertThat(Set.copyOf(Crowd.of(40, i -> routeOf(gateway.get("/split")))))
                .containsExactlyInAnyOrder("blue", "green");
    }

    @Test
    void aPlainSpringRouteNeedsATokenAndHasItsIdAsAudience() {
        gateway.get("/plain/x").send().assertRefused(401, "token_missing");

        assertThat(routeOf(gateway.get("/simple/x"))).isEqualTo("plain");
        assertThat(service.last().target()).isEqualTo("/x");
        assertThat(routeOf(gateway.request("POST", "/plain/x"))).isEqualTo("public");
    }
}
