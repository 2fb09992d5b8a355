package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.testing.Issuer;
import dev.countersign.testing.Response;
import dev.countersign.testing.Server;
import dev.countersign.testing.Signer;
import java.time.Instant;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import reactor.core.publisher.Mono;

/** What caches and browsers are told, by the service, the route's filters and the gateway's defaults. */
class ResponseHeadersTest {
    @AutoClose
    static final Issuer acme = new Issuer(Signer.P256);

    @AutoClose
    static final Server service = new Server();

    @AutoClose
    static final Gateway gateway = new Gateway("""
            spring.cloud.gateway.server.webflux.filter.secure-headers.frame-options: SAMEORIGIN
            countersign:
              secrets: ${secret}
              issuers:
                acme: {issuer: "${acme}", audiences: api}
              routes:
                plain: {path: /**, uri: "${service}", access: optional, token: {cookie: session, header: X-Token, query: t}}
                added: {path: /added, uri: "${service}", filters: ["AddResponseHeader=Cache-Control,max-age=60"], token.cookie: session}
                retried: {path: /retried, uri: "${service}", filters: Retry=1}
                secure: {path: /secure, uri: "${service}", filters: SecureHeaders}
                removed: {path: /removed, uri: "${service}", filters: RemoveResponseHeader=X-Frame-Options}
                rewritten: {path: /rewritten, uri: "${service}", filters: ["RewriteResponseHeader=X-Frame-Options,DENY,SAMEORIGIN"]}
                cached: {path: /cached, uri: "${service}", filters: [{name: CacheRequestBody, args: {bodyClass: java.lang.String}}]}
                trimmed: {path: /trimmed, uri: "${service}", filters: RemoveJsonAttributesResponseBody=secret}
            """, Map.of("acme", acme, "service", service));

    private static Response withCookie(String path) {
        return gateway.get(path)
                .header("Cookie", "session=" + acme.token().text())
                .send()
                .assertStatus(200);
    }

    private static Response withBearer(String path) {
        return gateway.get(path).bearer(acme.token()).send();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            max-age=60                       | Authorization         | private, max-age=60
            max-age=60                       | Accept                | private, max-age=60
            max-age=60, must-revalidate      | Accept                | private, max-age=60, must-revalidate
            Public, s-maxage=600, max-age=60 | accept, authorization | private, max-age=60
            private="X-A, X-B", max-age=60   | Accept                | private, max-age=60
            no-cache="X-A, public, X-B"      | Accept                | private, no-cache="X-A, public, X-B"
            max-age=60, private              | Authorization         | max-age=60, private
            no-store                         | Authorization         | no-store
            public, max-age=60               | Accept                | public, max-age=60
            """)
    void aSharedCacheThatSeesNoAuthorizationIsToldWhatItWouldHaveMeant(String sent, String vary, String expected) {
        service.on(
                "/page",
                (request, response) -> response.header("Cache-Control", sent)
                        .header("Vary", vary)
                        .send());
        String token = acme.token().text();

        assertThat(withCookie("/page").header("Cache-Control")).isEqualTo(expected);
        assertThat(gateway.get("/page?t=" + token).send().header("Cache-Control"))
                .isEqualTo(expected);
        assertThat(gateway.get("/page").header("X-Token", token).send().header("Cache-Control"))
                .isEqualTo(expected);
        assertThat(withBearer("/page").header("Cache-Control")).isEqualTo(sent);
    }

    @Test
    void whatVariesWithAuthorizationVariesWithTheTokensOtherPlaces() {
        service.on(
                "/page",
                (request, response) -> response.header("Cache-Control", "max-age=60")
                        .header("CDN-Cache-Control", "max-age=600")
                        .header("Vary", "Authorization")
                        .send());

        Response anonymous = gateway.get("/page").send();

        assertThat(anonymous.header("Vary")).isEqualTo("Authorization & X-Token & Cookie");
        assertThat(anonymous.header("CDN-Cache-Control")).isEqualTo("max-age=600");
        assertThat(withCookie("/page").header("CDN-Cache-Control")).isNull();
    }

    @Test
    void aHeaderForCdnsCannotOutrankOurDefault() {
        service.on(
                "/page",
                (request, response) -> response.header("CDN-Cache-Control", "max-age=600")
                        .header("Surrogate-Control", "max-age=600")
                        .send());

        Response response = withCookie("/page");

        assertThat(response.header("Cache-Control")).isEqualTo("no-store");
        assertThat(response.header("CDN-Cache-Control")).isNull();
        assertThat(response.header("Surrogate-Control")).isNull();
    }

    @Test
    void defaultsComeLastWhereStillMissing() {
        service.on(
                "/retried",
                (request, response) -> service.count("/retried") == 1
                        ? response.status(500).send()
                        : response.header("Cache-Control", "max-age=60").send());

        assertThat(withBearer("/added").header("Cache-Control")).isEqualTo("max-age=60");
        assertThat(withCookie("/added").header("Cache-Control")).isEqualTo("private, max-age=60");
        assertThat(withBearer("/retried").header("Cache-Control")).isEqualTo("max-age=60");
        assertThat(withBearer("/secure").header("X-Frame-Options")).isEqualTo("SAMEORIGIN");
    }

    @Test
    void aFilterCanRemoveOrRewriteADefault() {
        assertThat(withBearer("/removed").header("X-Frame-Options")).isNull();
        assertThat(withBearer("/rewritten").header("X-Frame-Options")).isEqualTo("SAMEORIGIN");
    }

    @Test
    void everyResponseHasOneDate() {
        Instant before = Instant.now().minusSeconds(1);

        for (Response response : List.of(
                withBearer("/"),
                gateway.get("/added").send(),
                gateway.get(Gateway.PUBLIC_KEYS).send())) {
            assertThat(DateTimeFormatter.RFC_1123_DATE_TIME.parse(response.header("Date"), Instant::from))
                    .isBetween(before, Instant.now());
        }
    }

    @Test
    void filtersHoldBodiesUpToTheDocumentedLimit() {
        Function<Integer, String> json = size -> "{\"secret\":1,\"text\":\"" + "x".repeat(size) + "\"}";
        Function<Integer, Response> upload = size -> gateway.request("POST", "/cached")
                .bearer(acme.token())
                .body(json.apply(size))
                .send();
        service.on(
                "/trimmed",
                (request, response) -> response.header("Content-Type", "application/json")
                        .sendString(Mono.just(
                                json.apply(Integer.parseInt(request.uri().substring("/trimmed?".length()))))));

        upload.apply(1_000_000).assertStatus(200);
        assertThat(service.last().body()).isEqualTo(json.apply(1_000_000));
        upload.apply(1_100_000).assertRefused(413, "too_large");
        assertThat(withBearer("/trimmed?1000000").assertStatus(200).json().propertyNames())
                .containsExactly("text");
        withBearer("/trimmed?1100000").assertRefused(502, "upstream_unavailable");
        eventually(() -> assertThat(gateway.log())
                .contains("countersign.limits.held-body-size")
                .doesNotContain("ERROR", "refCnt"));
    }
}
