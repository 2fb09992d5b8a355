package dev.countersign.service;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.service.test.TestCallers;
import dev.countersign.service.test.TestGateway;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.test.web.reactive.server.WebTestClient;

class AccessTest extends OnRealPorts {
    @Value("${local.management.port}")
    int managementPort;

    @Test
    void theCallerArrivesWhole() {
        Caller caller = new Caller(
                "acme|a|b", "acme", "shop", Set.of("USER", "X"), Set.of("a.read", "b"), "s1", Map.of("email", "a@x"));
        as(caller).get().uri("/me").exchange().expectBody(Caller.class).isEqualTo(caller);
    }

    @Test
    void springSecuritySeesTheSameCaller() {
        ada.get()
                .uri("/me/otherwise")
                .exchange()
                .expectBody(List.class)
                .isEqualTo(List.of("acme|ada", "acme|ada", "acme|ada"));
    }

    @Test
    void cachedTokensKeepTheirOwnCallers() {
        WebTestClient bob = as(TestCallers.named("acme", "bob"));
        for (int round = 0; round < 3; round++) {
            assertThat(greeting(ada)).isEqualTo("acme|ada");
            assertThat(greeting(bob)).isEqualTo("acme|bob");
            assertThat(greeting(stranger)).isEqualTo("stranger");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"/me", "/unknown", "/open", "/actuator/health", "/actuator/prometheus"})
    void noTokenIsRefused(String path) {
        problem(stranger.post().uri(path), 401, "token_missing");
    }

    @Test
    void identityInPlainHeadersOrParametersCountsForNothing() {
        var posing = stranger.get()
                .uri("/me?subject=acme&access_token=" + gateway.token(ADA))
                .header("X-User-Id", "acme|ada")
                .header("X-Forwarded-User", "acme|ada")
                .header("Authorization", "Basic YWRhOmFkYQ==");
        problem(posing, 401, "token_missing");
    }

    @Test
    void aTokenForAnotherServiceIsRefused() {
        problem(me("Bearer " + gateway.token(ADA, "billing")), 401, "audience_mismatch");
    }

    @Test
    void anotherGatewaysTokenIsRefused() {
        try (TestGateway other = TestGateway.start("notes")) {
            problem(me("Bearer " + other.token(ADA)), 401, "key_unknown");
        }
    }

    @Test
    void aSignatureFromAnotherTokenIsRefused() {
        String[] admin =
                gateway.token(TestCallers.named("acme", "ada", "ADMIN")).split("\\.", -1);
        String signature = gateway.token(ADA).split("\\.", -1)[2];
        problem(me("Bearer " + admin[0] + "." + admin[1] + "." + signature), 401, "signature_invalid");
    }

    @Test
    void junkAndOversizedTokensAreRefused() {
        problem(me("Bearer X"), 401, "token_malformed");
        Caller bulky = new Caller("a|b", "a", "a", Set.of(), Set.of(), null, Map.of("groups", "g".repeat(7_000)));
        problem(me("Bearer " + gateway.token(bulky)), 401, "token_malformed");
    }

    @ParameterizedTest
    @ValueSource(strings = {"bearer ", "BEARER  "})
    void theSchemeMayBeSpeltFreely(String scheme) {
        me(scheme + gateway.token(ADA)).exchange().expectStatus().isOk();
    }

    @Test
    void twoAuthorizationHeadersAreRefused() {
        String header = "Bearer " + gateway.token(ADA);
        problem(me(header, header), 400, "invalid_request");
    }

    @Test
    void rolesAndScopesDecideAndTheRefusalSaysWhich() {
        as(TestCallers.named("acme", "root", "ADMIN"))
                .get()
                .uri("/admin")
                .exchange()
                .expectStatus()
                .isOk();
        as(new Caller("a|b", "a", "a", Set.of("USER"), Set.of("notes.read"), null, Map.of()))
                .get()
                .uri("/export")
                .exchange()
                .expectStatus()
                .isOk();
        as(TestCallers.named("staff", "eve"))
                .get()
                .uri("/staff")
                .exchange()
                .expectStatus()
                .isOk();

        assertThat(problem(ada.get().uri("/admin"), 403, "role_missing").toString())
                .contains("ADMIN");
        assertThat(problem(ada.get().uri("/export"), 403, "scope_missing").toString())
                .contains("notes.read");
        problem(ada.get().uri("/staff"), 403, "access_denied");
    }

    @Test
    void aScopeCannotPoseAsARole() {
        Caller posing = new Caller("a|b", "a", "a", Set.of(), Set.of("ROLE_ADMIN", "ADMIN"), null, Map.of());
        problem(as(posing).get().uri("/admin"), 403, "role_missing");
    }

    @Test
    void aPublicEndpointIsPublicForItsMethodAloneAndIgnoresABadToken() {
        assertThat(greeting(stranger.mutate()
                        .defaultHeader("Authorization", "Bearer X")
                        .build()))
                .isEqualTo("stranger");
        stranger.head().uri("/open/greeting").exchange().expectStatus().isOk();
        problem(stranger.post().uri("/open/greeting"), 401, "token_missing");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/open/needs-caller", "/open/admin"})
    void aPublicEndpointThatWantsACallerAfterAllAsksForAToken(String path) {
        problem(stranger.get().uri(path), 401, "token_missing");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/open/../me", "/open/%2e%2e/me", "/open/..%2Fme", "/open/..;/me"})
    void aPublicPrefixLeadsNowhereElse(String path) {
        problem(stranger.get().uri(path), 404, "not_found");
    }

    @Test
    void theManagementPortOpensHealthAndMetricsAndNothingElse() {
        problem(stranger.get().uri("/actuator/health"), 401, "token_missing");
        WebTestClient operator = client(managementPort);
        operator.get()
                .uri("/actuator/health/liveness")
                .exchange()
                .expectStatus()
                .isOk();
        operator.get()
                .uri("/actuator/health/readiness")
                .exchange()
                .expectStatus()
                .isOk();
        problem(operator.get().uri("/actuator/env"), 401, "token_missing");
    }

    @Test
    void theApiDocumentSaysWhatNeedsAToken() {
        var api = stranger.get().uri("/v3/api-docs").exchange().expectBody();
        api.jsonPath("$.servers[0].url").isEqualTo("/");
        api.jsonPath("$.components.securitySchemes.bearer.scheme").isEqualTo("bearer");
        api.jsonPath("$.components.schemas.Problem.properties.code.type").isEqualTo("string");
        api.jsonPath("$.paths['/me'].get.security[0].bearer").isArray();
        api.jsonPath("$.paths['/me'].get.parameters").doesNotExist();
        api.jsonPath("$.paths['/open/greeting'].get.security[0]").doesNotExist();
        api.jsonPath("$.paths['/open/greeting'].post.security[0].bearer").isArray();
    }

    private WebTestClient as(Caller caller) {
        return stranger.mutateWith(gateway.as(caller));
    }

    private WebTestClient.RequestHeadersSpec<?> me(String... authorization) {
        return stranger.get().uri("/me").header("Authorization", authorization);
    }

    private static String greeting(WebTestClient client) {
        return client.get()
                .uri("/open/greeting")
                .exchange()
                .expectBody(String.class)
                .returnResult()
                .getResponseBody();
    }
}
