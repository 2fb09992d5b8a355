package dev.countersign.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Issuer;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The target of a request as it is written on the wire, and the path that the service then gets. */
class RequestTargetsTest {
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
                report: {path: /report, methods: GET, uri: "${service}"}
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

    @ParameterizedTest
    @ValueSource(strings = {"/public/../admin", "//admin", "/public\\..\\admin", "/admin%00", "/%", "/%zz", "/%u002e"})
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

    @ParameterizedTest
    @CsvSource({"/, /", "/admin/, /admin/", "/%61dmin/x, /%61dmin/x", "/.well-known/x, /.well-known/x", "/simple/x, /x"
    })
    void theServiceGetsThePathThatWasJudgedUnlessAFilterChangesIt(String sent, String arrives) {
        gateway.get(sent).bearer(TOKEN).send().assertStatus(200);

        assertThat(service.last().target()).isEqualTo(arrives);
    }

    @Test
    void withoutServicesTheTokenEndpointsPathIsTheServices() {
        new TokenCalls(gateway).post().body("").send().assertStatus(200);

        assertThat(service.last().target()).isEqualTo(TokenCalls.PATH);
    }

    @Test
    void aPlainSpringRouteNeedsATokenAndHasItsIdAsAudience() {
        gateway.get("/plain/x").send().assertRefused(401, "token_missing");

        gateway.get("/simple/x").bearer(TOKEN).send().assertStatus(200);
        assertThat(gateway.tokenOf(service.last()).claims()).containsEntry("aud", "plain");
        gateway.request("POST", "/plain/x").bearer(TOKEN).body("").send().assertStatus(200);
        assertThat(service.last().header("Authorization")).isNull();
    }

    @Test
    void withoutLoginItsPathsAndCookiesAreTheServices() {
        gateway.get("/_countersign/session")
                .header("Cookie", Browser.SESSION + "=x")
                .send()
                .assertStatus(200);

        assertThat(service.last().header("Cookie")).isEqualTo(Browser.SESSION + "=x");
    }
}
